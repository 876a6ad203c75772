package follow

import (
	"math"
	"slices"

	"roverd/nav"
)

const spacing = 0.1 // metres of route between stations

// A station is one point of the band.
type station struct {
	nav.Point
	S           float64   // how far along the route it belongs
	Anchor      nav.Point // the route there
	Left, Right float64   // how far from the anchor it may go, if the route says
	Checkpoint  bool
	Gap         float64 // between the obstacles and the footprint of a rover that passes here
}

func (s *station) offset() nav.Point { return s.Sub(s.Anchor) }

// A band is an elastic band: the next few metres of the route, deformed around obstacles.
type band []station

// slide drops all but tail stations behind from, and extends the band as far as to, but not beyond end.
func (b band) slide(p *path, tail int, from, to, end float64) band {
	const fading = 0.8 // of the offset, from one new station to the next
	b = slices.Delete(b, 0, max(0, b.segment(from)-tail))
	if len(b) == 0 {
		b = append(b, p.station(from, from))
	}
	for last := b[len(b)-1]; last.S < min(to, end); last = b[len(b)-1] {
		if last.S+spacing > end-spacing/3 {
			return append(b, p.station(last.S, end))
		}
		next := p.station(last.S, last.S+spacing)
		next.Point = next.Add(last.offset().Scale(fading))
		b = append(b, next)
	}
	return b
}

// segment returns the last station at or before s.
func (b band) segment(s float64) int {
	i := 0
	for i+1 < len(b) && b[i+1].S <= s {
		i++
	}
	return i
}

func (b band) at(s float64) nav.Point {
	i := b.segment(s)
	if i+1 == len(b) {
		return b[i].Point
	}
	return b[i].Lerp(b[i+1].Point, (s-b[i].S)/(b[i+1].S-b[i].S))
}

// nearest returns the place between from and to at which the band comes nearest to p.
func (b band) nearest(p nav.Point, from, to float64) float64 {
	best, least := from, math.Inf(1)
	for i := b.segment(from); i+1 < len(b) && b[i].S <= to; i++ {
		if t, d := p.Project(b[i].Point, b[i+1].Point); d < least {
			best, least = b[i].S+t*(b[i+1].S-b[i].S), d
		}
	}
	return max(best, from)
}

// frame returns the pose of a rover that passes station i.
func (b band) frame(i int) nav.Frame {
	along := b[min(i+1, len(b)-1)].Sub(b[max(i-1, 0)].Point)
	if along.Norm() < spacing/10 && i > 0 { // the route doubles back here
		along = b[i].Sub(b[i-1].Point)
	}
	if along.Norm() == 0 {
		along = nav.Point{X: 1}
	}
	return nav.Frame{Origin: b[i].Point, Ahead: along.Scale(1 / along.Norm())}
}

// turn returns the angle between the band's directions over the span stations before and after i.
func (b band) turn(i, span int) float64 {
	in, out := b[i].Sub(b[max(i-span, 0)].Point), b[min(i+span, len(b)-1)].Sub(b[i].Point)
	if in.Norm() < spacing/4 || out.Norm() < spacing/4 {
		return 0
	}
	return math.Abs(math.Atan2(in.Cross(out), in.Dot(out)))
}

// measure finds the gaps, up to limit, of the stations from first on.
func (b band) measure(first int, obstacles *index, body nav.Footprint, limit float64) {
	for i := first; i < len(b); i++ {
		frame, gap := b.frame(i), limit
		obstacles.around(b[i].Point, body.Radius()+limit, func(points []nav.Point) {
			for _, p := range points {
				gap = min(gap, body.Gap(frame.Inner(p)))
			}
		})
		b[i].Gap = gap
	}
}

// AppendBand appends the points of the band, on the map.
func (f *Follower) AppendBand(points []nav.Point) []nav.Point {
	for i := range f.s.Band {
		points = append(points, f.s.Band[i].Point)
	}
	return points
}
