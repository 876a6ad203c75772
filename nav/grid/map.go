// Package grid holds occupancy maps, and measures distances on them.
package grid

import (
	"math"

	"roverd/nav"
)

// A Cell says what is known of one square of ground.
type Cell uint8

// What a cell can be.
const (
	Unknown Cell = iota
	Free
	Occupied
	Partial // between the thresholds of a map in scale or raw mode
)

// A Map is a rectangle of cells. Cell (0, 0) is the lower left one.
type Map struct {
	Width, Height int
	Resolution    float64  // metres a cell
	Origin        nav.Pose // of the outer corner of cell (0, 0)
	Cells         []Cell   // row by row, from the bottom
}

// At returns the cell in column x and row y. Beyond the edge all is Unknown.
func (m *Map) At(x, y int) Cell {
	if !m.Contains(x, y) {
		return Unknown
	}
	return m.Cells[y*m.Width+x]
}

// Contains reports whether the map has a column x and a row y.
func (m *Map) Contains(x, y int) bool { return x >= 0 && y >= 0 && x < m.Width && y < m.Height }

// Locate returns the column and row that hold p; ok is false off the map.
func (m *Map) Locate(p nav.Point) (x, y int, ok bool) {
	q := m.Origin.Frame().Inner(p)
	fx, fy := math.Floor(q.X/m.Resolution), math.Floor(q.Y/m.Resolution)
	if !(fx >= 0 && fy >= 0 && fx < float64(m.Width) && fy < float64(m.Height)) {
		return 0, 0, false
	}
	return int(fx), int(fy), true
}

// Centre returns the middle of a cell.
func (m *Map) Centre(x, y int) nav.Point {
	return m.Origin.Frame().Outer(nav.Point{X: float64(x) + 0.5, Y: float64(y) + 0.5}.Scale(m.Resolution))
}
