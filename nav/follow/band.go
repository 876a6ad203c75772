package follow

import (
	"math"

	"roverd/nav"
)

const (
	spacing = 0.1 // metres of route between stations
	tail    = 3   // stations kept behind the rover
)

// A station is one point of the band.
type station struct {
	nav.Point
	S      float64   // how far along the route it belongs
	Anchor nav.Point // the route there
	Gap    float64   // between the obstacles and the footprint of a rover that passes here
}

// A band is the next few metres of the route, as the rover means to drive them.
type band []station

// slide drops the stations behind from and adds some as far as to, but none beyond end.
func (b band) slide(p *path, from, to, end float64) band {
	behind := max(0, b.segment(from)-tail)
	b = b[:copy(b, b[behind:])]
	for len(b) == 0 || b[len(b)-1].S < min(to, end) {
		s := from
		if len(b) > 0 {
			if s = b[len(b)-1].S + spacing; s > end-spacing/3 {
				s = end
			}
		}
		anchor := p.at(s)
		b = append(b, station{Point: anchor, S: s, Anchor: anchor, Gap: math.MaxFloat32})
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

// measure finds every station's gap, up to limit.
func (b band) measure(obstacles *index, body nav.Footprint, limit float64) {
	for i := range b {
		frame, gap := b.frame(i), limit
		obstacles.around(b[i].Point, body.Radius()+limit, func(points []nav.Point) {
			for _, p := range points {
				gap = min(gap, body.Gap(frame.Inner(p)))
			}
		})
		b[i].Gap = gap
	}
}
