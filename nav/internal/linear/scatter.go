package linear

import (
	"math"

	"roverd/nav"
)

// A Scatter sums the outer products of points with themselves.
type Scatter struct{ xx, xy, yy float64 }

// Add takes in a point.
func (s *Scatter) Add(weight float64, p nav.Point) {
	s.xx += weight * p.X * p.X
	s.xy += weight * p.X * p.Y
	s.yy += weight * p.Y * p.Y
}

// Total returns the spread in all directions together.
func (s Scatter) Total() float64 { return s.xx + s.yy }

// Axes returns the direction of least spread, and the least and most spread.
func (s Scatter) Axes() (narrow nav.Point, least, most float64) {
	mean, half := s.Total()/2, math.Hypot((s.xx-s.yy)/2, s.xy)
	sin, cos := math.Sincos(math.Atan2(2*s.xy, s.xx-s.yy) / 2)
	return nav.Point{X: -sin, Y: cos}, mean - half, mean + half
}
