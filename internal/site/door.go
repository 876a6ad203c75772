package site

import (
	"math"
	"slices"

	"roverd/nav"
	"roverd/nav/grid"
)

// A Door is ground that counts as free whatever the map shows there, such as a doorway that was shut when it was mapped.
type Door struct {
	Name    string      `toml:"name"    config:"required"`
	Polygon nav.Polygon `toml:"polygon" config:"required"`
}

// OpenDoors returns a copy of m in which each cell whose middle lies in a door is free, and the doors that free no cell.
func OpenDoors(m *grid.Map, doors []Door) (opened *grid.Map, useless []Door) {
	if m == nil || len(doors) == 0 {
		return m, doors
	}
	opened = new(*m)
	opened.Cells = slices.Clone(m.Cells)
	for _, door := range doors {
		freed := false
		left, bottom, right, top := cellsUnder(m, door.Polygon)
		for y := bottom; y <= top; y++ {
			for x := left; x <= right; x++ {
				if m.At(x, y) != grid.Free && door.Polygon.Dist(m.Centre(x, y)) == 0 {
					opened.Cells[y*m.Width+x], freed = grid.Free, true
				}
			}
		}
		if !freed {
			useless = append(useless, door)
		}
	}
	return opened, useless
}

// cellsUnder returns the columns and rows of m that bound a polygon.
func cellsUnder(m *grid.Map, polygon nav.Polygon) (left, bottom, right, top int) {
	index := func(metres float64, cells int) int {
		if !(metres > 0) {
			return 0
		}
		return int(min(math.Floor(metres/m.Resolution), float64(cells-1)))
	}
	left, bottom = m.Width, m.Height
	for _, corner := range polygon {
		p := m.Origin.Frame().Inner(corner)
		x, y := index(p.X, m.Width), index(p.Y, m.Height)
		left, bottom, right, top = min(left, x), min(bottom, y), max(right, x), max(top, y)
	}
	return left, bottom, right, top
}
