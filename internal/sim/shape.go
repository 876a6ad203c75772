package sim

import (
	"math"

	"roverd/nav"
)

// A shape is a rectangle grown by a radius: a box, a rover, or with no size a circle.
type shape struct {
	frame  nav.Frame
	rect   nav.Footprint
	radius float64 // only circles have one

	velocity nav.Point
	appeared bool    // during the run,
	age      float64 // so many seconds ago
	gone     bool    // it has left the world,
	goneFor  float64 // so many seconds ago

	dark        bool
	glass       bool    // a ray passes through it,
	leastFacing float64 // unless it is more nearly square on than this
}

func circle(centre nav.Point, radius float64) shape {
	return shape{frame: nav.Frame{Origin: centre, Ahead: nav.Point{X: 1}}, radius: radius}
}

func box(corner, opposite nav.Point) shape {
	size := opposite.Sub(corner)
	return shape{
		frame: nav.Frame{Origin: corner.Lerp(opposite, 0.5), Ahead: nav.Point{X: 1}},
		rect:  nav.Footprint{Width: size.Y, Front: size.X / 2, Rear: size.X / 2},
	}
}

// extent returns the radius of a circle about the shape's origin that holds it.
func (s *shape) extent() float64 {
	if s.radius > 0 {
		return s.radius
	}
	return s.rect.Radius()
}

// cast returns where a ray meets the shape.
func (s *shape) cast(from, direction nav.Point) hit {
	if s.radius > 0 {
		centre := s.frame.Origin.Sub(from)
		along, aside := direction.Dot(centre), direction.Cross(centre)
		if along < 0 || math.Abs(aside) > s.radius {
			return nothing()
		}
		depth := math.Sqrt(max(0, s.radius*s.radius-aside*aside))
		return hit{max(0, along-depth), min(1, depth/s.radius), s.dark}
	}
	p, d := s.frame.Inner(from), nav.Frame{Ahead: s.frame.Ahead}.Inner(direction)
	enterX, leaveX := slab(p.X, d.X, -s.rect.Rear, s.rect.Front)
	enterY, leaveY := slab(p.Y, d.Y, -s.rect.Width/2, s.rect.Width/2)
	enter, across := max(0, enterX, enterY), d.X
	if enter > min(leaveX, leaveY) {
		return nothing()
	}
	if enterY > enterX {
		across = d.Y
	}
	return hit{enter, min(1, math.Abs(across)), s.dark}
}

// slab returns the stretch of t over which p + t·d lies between lo and hi.
func slab(p, d, lo, hi float64) (enter, leave float64) {
	if d == 0 {
		if p < lo || p > hi {
			return math.Inf(1), math.Inf(-1)
		}
		return math.Inf(-1), math.Inf(1)
	}
	a, b := (lo-p)/d, (hi-p)/d
	return min(a, b), max(a, b)
}

// gap returns the distance between the shape and a rectangle; it is not above 0 when they touch.
func (s *shape) gap(rect *shape) float64 {
	if s.radius > 0 {
		return rect.rect.Gap(rect.frame.Inner(s.frame.Origin)) - s.radius
	}
	there, apartThere := s.cornersFrom(rect)
	back, apartBack := rect.cornersFrom(s)
	if !apartThere && !apartBack {
		return 0
	}
	return min(there, back)
}

// cornersFrom returns how near the shape's corners come to rect, and whether a side of rect separates the two.
func (s *shape) cornersFrom(rect *shape) (nearest float64, apart bool) {
	nearest = math.Inf(1)
	lo, hi := nav.Point{X: nearest, Y: nearest}, nav.Point{X: -nearest, Y: -nearest}
	for _, corner := range s.rect.Corners() {
		p := rect.frame.Inner(s.frame.Outer(corner))
		nearest = min(nearest, rect.rect.Gap(p))
		lo, hi = nav.Point{X: min(lo.X, p.X), Y: min(lo.Y, p.Y)}, nav.Point{X: max(hi.X, p.X), Y: max(hi.Y, p.Y)}
	}
	r := rect.rect
	return nearest, lo.X > r.Front || hi.X < -r.Rear || lo.Y > r.Width/2 || hi.Y < -r.Width/2
}

func (s *shape) outline() nav.Polygon {
	var outline nav.Polygon
	if s.radius == 0 {
		for _, corner := range s.rect.Corners() {
			outline = append(outline, s.frame.Outer(corner))
		}
		return outline
	}
	const sides = 20
	for i := range sides {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / sides)
		outline = append(outline, s.frame.Outer(nav.Point{X: cos, Y: sin}.Scale(s.radius)))
	}
	return outline
}
