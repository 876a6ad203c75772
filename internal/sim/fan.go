package sim

import (
	"math"

	"roverd/nav"
)

// A hit is what a ray meets.
type hit struct {
	metres float64 // infinite for nothing
	facing float64 // the cosine of the angle of incidence: 1 is square on
	dark   bool    // it gives no echo, and hides what is behind it
}

func nothing() hit { return hit{metres: math.Inf(1)} }

// A fan is a row of rays, taken one after another by a sensor that moves steadily. It spans less than half a turn.
type fan struct {
	from, drift nav.Point // where ray 0 starts, and how much further on each next one does
	first, step float64   // the bearing of ray 0, and the turn to each next one
	age, raySec float64   // seconds by which ray 0 is older than the world, and between two rays
	limit       float64

	directions []nav.Point
}

// aim works out the directions of count rays.
func (f *fan) aim(count int) {
	direction, turn := nav.Pose{Yaw: f.first}.Frame().Ahead, nav.Pose{Yaw: f.step}.Frame()
	f.directions = f.directions[:0]
	for range count {
		f.directions = append(f.directions, direction)
		direction = turn.Outer(direction)
	}
}

func (f *fan) origin(ray int) nav.Point { return f.from.Add(f.drift.Scale(float64(ray))) }

// cast fills hits with what each ray of the fan meets.
func (w *world) cast(f *fan, hits []hit) {
	for i, d := range f.directions {
		hits[i] = nothing()
		if w.walls != nil {
			hits[i] = w.walls.cast(f.origin(i), d, f.limit)
		}
	}
	w.shapesNear(f.from, f.limit, func(s *shape) { f.strike(s, hits) })
}

// strike puts the shape into hits wherever it is nearer than what they hold.
func (f *fan) strike(s *shape, hits []hit) {
	first, last := f.raysTowards(s)
	for i := first; i <= last; i++ {
		age := f.age - float64(i)*f.raySec
		if s.appeared && age > s.age || s.gone && age <= s.goneFor {
			continue
		}
		// Moving the ray on is the same as moving the shape back to where it was.
		h := s.cast(f.origin(i).Add(s.velocity.Scale(age)), f.directions[i])
		if h.metres < hits[i].metres && (!s.glass || h.facing > s.leastFacing) {
			hits[i] = h
		}
	}
}

// raysTowards returns the rays that may meet a shape. There are none if last is below first.
func (f *fan) raysTowards(s *shape) (first, last int) {
	last = len(f.directions) - 1
	taxicab := func(p nav.Point) float64 { return math.Abs(p.X) + math.Abs(p.Y) }
	radius := s.extent() + taxicab(f.drift)*float64(last) + taxicab(s.velocity)*(math.Abs(f.age)+f.raySec*float64(last))
	to, sense := s.frame.Origin.Sub(f.from), math.Copysign(1, f.step)
	if sense*f.directions[0].Cross(to) < -radius || sense*f.directions[last].Cross(to) > radius {
		return 0, -1
	}
	distance := math.Sqrt(to.Dot(to))
	switch {
	case distance-radius > f.limit:
		return 0, -1
	case distance <= radius || f.step == 0:
		return 0, last
	}
	middle := float64(last) / 2
	centre := middle + nav.WrapAngle(to.Angle()-f.first-middle*f.step)/f.step
	half := math.Asin(radius/distance) / math.Abs(f.step)
	return int(max(0, min(centre-half, float64(last+1)))), int(max(-1, min(centre+half+1, float64(last))))
}
