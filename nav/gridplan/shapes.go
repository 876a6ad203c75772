package gridplan

import (
	"math"

	"roverd/nav"
)

// epsilon is a length, in metres, that only rounding can make.
const epsilon = 1e-6

func inRange(p nav.Point) bool {
	return math.Abs(p.X) <= maxCoordinate && math.Abs(p.Y) <= maxCoordinate
}

// unit returns the direction of p, or zero if it has none.
func unit(p nav.Point) nav.Point {
	if n := p.Norm(); n > 0 {
		return p.Scale(1 / n)
	}
	return nav.Point{}
}

type disc struct {
	centre nav.Point
	radius float64
}

// A box is a rectangle along the axes.
type box struct{ lo, hi nav.Point }

func boxOf(first nav.Point, rest ...nav.Point) box {
	b := box{first, first}
	for _, p := range rest {
		b = b.union(box{p, p})
	}
	return b
}

func (b box) union(c box) box {
	return box{
		nav.Point{X: min(b.lo.X, c.lo.X), Y: min(b.lo.Y, c.lo.Y)},
		nav.Point{X: max(b.hi.X, c.hi.X), Y: max(b.hi.Y, c.hi.Y)},
	}
}

func (b box) within(c box) box {
	return box{
		nav.Point{X: max(b.lo.X, c.lo.X), Y: max(b.lo.Y, c.lo.Y)},
		nav.Point{X: min(b.hi.X, c.hi.X), Y: min(b.hi.Y, c.hi.Y)},
	}
}

func (b box) grow(by float64) box {
	return box{b.lo.Sub(nav.Point{X: by, Y: by}), b.hi.Add(nav.Point{X: by, Y: by})}
}

// near reports whether p is in the box grown by reach.
func (b box) near(p nav.Point, reach float64) bool {
	return p.X >= b.lo.X-reach && p.X <= b.hi.X+reach && p.Y >= b.lo.Y-reach && p.Y <= b.hi.Y+reach
}

// A lattice is the square pattern of points that a search visits.
type lattice struct {
	origin     nav.Point // of point (0, 0)
	step       float64
	cols, rows int
}

func (l lattice) point(x, y int) nav.Point {
	return nav.Point{X: l.origin.X + float64(x)*l.step, Y: l.origin.Y + float64(y)*l.step}
}

// locate returns the column and row of the lattice point nearest to p.
func (l lattice) locate(p nav.Point) (x, y int) {
	return clampIndex((p.X-l.origin.X)/l.step+0.5, l.cols), clampIndex((p.Y-l.origin.Y)/l.step+0.5, l.rows)
}

func (l lattice) onBorder(x, y int) bool { return x <= 0 || y <= 0 || x >= l.cols-1 || y >= l.rows-1 }

func clampIndex(v float64, n int) int {
	switch {
	case v >= float64(n):
		return n - 1
	case v > 0:
		return int(v)
	}
	return 0
}
