package mapping

import (
	"math"

	"roverd/nav"
)

// A box bounds points.
type box struct{ low, high nav.Point }

func (b *box) include(p nav.Point) {
	b.low = nav.Point{X: min(b.low.X, p.X), Y: min(b.low.Y, p.Y)}
	b.high = nav.Point{X: max(b.high.X, p.X), Y: max(b.high.Y, p.Y)}
}

// A lattice is a rectangle of square cells, numbered row by row.
type lattice struct {
	corner        nav.Point
	perMetre      float64
	width, height int
}

// cover returns a lattice over the box, with a margin of some cells all round.
func (b box) cover(cell float64, margin int) lattice {
	l := lattice{perMetre: 1 / cell, corner: nav.Point{
		X: (math.Floor(b.low.X/cell) - float64(margin) - 0.5) * cell,
		Y: (math.Floor(b.low.Y/cell) - float64(margin) - 0.5) * cell,
	}}
	x, y := l.locate(b.high)
	l.width, l.height = x+margin+1, y+margin+1
	return l
}

func (l *lattice) locate(p nav.Point) (x, y int) {
	return int(math.Floor((p.X - l.corner.X) * l.perMetre)), int(math.Floor((p.Y - l.corner.Y) * l.perMetre))
}

func (l *lattice) index(p nav.Point) int {
	x, y := l.locate(p)
	return y*l.width + x
}

func (l *lattice) centre(x, y int) nav.Point {
	return l.corner.Add(nav.Point{X: float64(x) + 0.5, Y: float64(y) + 0.5}.Scale(1 / l.perMetre))
}
