package nav

import (
	"math"

	"roverd/internal/check"
)

// A Footprint is the rover's outline: a rectangle about the middle of the axle.
type Footprint struct {
	Width float64 `toml:"width"`
	Front float64 `toml:"dimension_front"`
	Rear  float64 `toml:"dimension_rear"`
}

// DefaultFootprint returns a square of 0.4 m.
func DefaultFootprint() Footprint { return Footprint{Width: 0.4, Front: 0.2, Rear: 0.2} }

// Validate reports every setting that is out of range.
func (f Footprint) Validate() error {
	var c check.List
	c.Between("width", f.Width, 0.05, 5)
	c.Between("dimension_front", f.Front, 0.01, 5)
	c.Between("dimension_rear", f.Rear, 0.01, 5)
	return c.Err()
}

// Gap returns the distance from the outline to p, a point in the rover's frame.
// Inside the outline it is negative.
func (f Footprint) Gap(p Point) float64 {
	dx, dy := max(p.X-f.Front, -f.Rear-p.X), math.Abs(p.Y)-f.Width/2
	if dx > 0 && dy > 0 {
		return math.Sqrt(dx*dx + dy*dy)
	}
	return max(dx, dy)
}

// Radius returns the radius of the circle swept when turning on the spot.
func (f Footprint) Radius() float64 { return Point{max(f.Front, f.Rear), f.Width / 2}.Norm() }

// Corners returns the corners in the rover's frame, anticlockwise from the front left.
func (f Footprint) Corners() [4]Point {
	side := f.Width / 2
	return [4]Point{{f.Front, side}, {-f.Rear, side}, {-f.Rear, -side}, {f.Front, -side}}
}

// Limits says how fast the rover can move, and how fast it can change speed.
type Limits struct {
	Speed     float64 `toml:"max_linear_velocity"`
	Turn      float64 `toml:"max_angular_velocity"`
	Accel     float64 `toml:"max_linear_acceleration"`
	TurnAccel float64 `toml:"max_angular_acceleration"`
}

// DefaultLimits returns the limits of a small indoor rover.
func DefaultLimits() Limits { return Limits{Speed: 1, Turn: 1.5, Accel: 1, TurnAccel: 3} }

// Validate reports every setting that is out of range.
func (l Limits) Validate() error {
	var c check.List
	c.Between("max_linear_velocity", l.Speed, 0.01, 10)
	c.Between("max_angular_velocity", l.Turn, 0.01, 20)
	c.Between("max_linear_acceleration", l.Accel, 0.01, 50)
	c.Between("max_angular_acceleration", l.TurnAccel, 0.01, 100)
	return c.Err()
}

// Clamp slows t down until it is within the limits, keeping its curvature.
func (l Limits) Clamp(t Twist) Twist {
	return t.Scale(1 / max(1, math.Abs(t.V)/l.Speed, math.Abs(t.W)/l.Turn))
}

// Approach returns the twist nearest to want that can be reached from now in dt seconds.
// Both speeds change in proportion, so that braking keeps to the arc.
func (l Limits) Approach(now, want Twist, dt float64) Twist {
	dv, dw := want.V-now.V, want.W-now.W
	need := max(math.Abs(dv)/l.Accel, math.Abs(dw)/l.TurnAccel)
	if need <= dt {
		return want
	}
	return Twist{now.V + dv*dt/need, now.W + dw*dt/need}
}
