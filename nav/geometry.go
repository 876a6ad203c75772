// Package nav holds the plane geometry that the rest of roverd shares.
//
// Units are metres, radians and seconds; x points forward, y left, and yaw
// grows anticlockwise.
package nav

import "math"

// A Point is a position, or a displacement, in the plane.
type Point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// Add returns p + q.
func (p Point) Add(q Point) Point { return Point{p.X + q.X, p.Y + q.Y} }

// Sub returns p - q.
func (p Point) Sub(q Point) Point { return Point{p.X - q.X, p.Y - q.Y} }

// Scale returns p times k.
func (p Point) Scale(k float64) Point { return Point{p.X * k, p.Y * k} }

// Dot returns the scalar product of p and q.
func (p Point) Dot(q Point) float64 { return p.X*q.X + p.Y*q.Y }

// Cross is positive when q points to the left of p.
func (p Point) Cross(q Point) float64 { return p.X*q.Y - p.Y*q.X }

// Norm returns the length of p.
func (p Point) Norm() float64 { return math.Sqrt(p.Dot(p)) }

// Dist returns the distance between p and q.
func (p Point) Dist(q Point) float64 { return p.Sub(q).Norm() }

// Angle returns the direction of p.
func (p Point) Angle() float64 { return math.Atan2(p.Y, p.X) }

// Lerp returns the point that lies the fraction t of the way from p to q.
func (p Point) Lerp(q Point, t float64) Point { return p.Add(q.Sub(p).Scale(t)) }

// Finite reports whether both coordinates are ordinary numbers.
func (p Point) Finite() bool { return finite(p.X) && finite(p.Y) }

// Project returns the fraction, from 0 to 1, of the way from a to b at which
// that segment comes nearest to p, and how near it comes.
func (p Point) Project(a, b Point) (t, dist float64) {
	along := b.Sub(a)
	if length2 := along.Dot(along); length2 > 0 {
		t = max(0, min(1, p.Sub(a).Dot(along)/length2))
	}
	return t, p.Dist(a.Lerp(b, t))
}

// A Pose is a position and a heading.
type Pose struct {
	Point
	Yaw float64 `json:"yaw"`
}

// Finite reports whether position and heading are ordinary numbers.
func (p Pose) Finite() bool { return p.Point.Finite() && finite(p.Yaw) }

// Frame returns the coordinate frame that has p as its origin.
func (p Pose) Frame() Frame {
	sin, cos := math.Sincos(p.Yaw)
	return Frame{Origin: p.Point, Ahead: Point{cos, sin}}
}

// Compose returns the pose that local, given relative to p, has in p's own frame of reference.
func (p Pose) Compose(local Pose) Pose {
	return Pose{p.Frame().Outer(local.Point), WrapAngle(p.Yaw + local.Yaw)}
}

// Relative returns q as seen from p. It undoes Compose.
func (p Pose) Relative(q Pose) Pose {
	return Pose{p.Frame().Inner(q.Point), WrapAngle(q.Yaw - p.Yaw)}
}

// Advance returns the pose after driving an arc of the given length and turn.
func (p Pose) Advance(distance, turn float64) Pose {
	chord := distance
	if math.Abs(turn) > 1e-9 {
		chord *= math.Sin(turn/2) / (turn / 2)
	}
	sin, cos := math.Sincos(p.Yaw + turn/2)
	return Pose{Point{p.X + chord*cos, p.Y + chord*sin}, WrapAngle(p.Yaw + turn)}
}

// A Frame is a pose with its sine and cosine worked out, for moving many points.
type Frame struct {
	Origin Point
	Ahead  Point // unit vector along the frame's x axis
}

// Outer converts a point in the frame to the coordinates that the frame stands in.
func (f Frame) Outer(p Point) Point {
	return Point{f.Origin.X + f.Ahead.X*p.X - f.Ahead.Y*p.Y, f.Origin.Y + f.Ahead.Y*p.X + f.Ahead.X*p.Y}
}

// Inner converts a point into the frame. It undoes Outer.
func (f Frame) Inner(p Point) Point {
	d := p.Sub(f.Origin)
	return Point{f.Ahead.Dot(d), f.Ahead.Cross(d)}
}

// A Twist is a forward speed and a rate of turn.
type Twist struct {
	V float64 `json:"v"`
	W float64 `json:"w"`
}

// Scale returns the twist that drives the same arc k times as fast.
func (t Twist) Scale(k float64) Twist { return Twist{t.V * k, t.W * k} }

// Finite reports whether both speeds are ordinary numbers.
func (t Twist) Finite() bool { return finite(t.V) && finite(t.W) }

// WrapAngle returns the same direction as an angle from -π to π.
func WrapAngle(a float64) float64 {
	if a >= -math.Pi && a <= math.Pi {
		return a
	}
	return math.Remainder(a, 2*math.Pi)
}

// Radians converts from degrees.
func Radians(degrees float64) float64 { return degrees * math.Pi / 180 }

// Degrees converts from radians.
func Degrees(radians float64) float64 { return radians * 180 / math.Pi }

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// A Polygon is a closed outline; its last corner joins its first.
type Polygon []Point

// Dist returns the distance from p to the polygon, which is 0 inside it.
func (g Polygon) Dist(p Point) float64 {
	nearest, inside := math.Inf(1), false
	for i, a := range g {
		b := g[(i+1)%len(g)]
		_, d := p.Project(a, b)
		nearest = min(nearest, d)
		if (a.Y > p.Y) != (b.Y > p.Y) && p.X < a.X+(p.Y-a.Y)/(b.Y-a.Y)*(b.X-a.X) {
			inside = !inside
		}
	}
	if inside {
		return 0
	}
	return nearest
}
