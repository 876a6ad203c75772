package follow

import (
	"math"

	"roverd/nav"
	"roverd/nav/guard"
)

const (
	escapeLength = 1.5 // metres
	escapeStep   = 0.05
	turnSlack    = 0.015 // metres beyond the guard's margin, for noise
)

// An escape is a creep along an arc to ground where the rover has room to turn.
type escape struct {
	Active    bool
	Direction float64 // 1 forwards, -1 backwards, 0 if there is no way out
	Curvature float64
}

// turnClearance returns the metres to spare if the rover turned right round at centre, a point in its frame.
func (f *Follower) turnClearance(centre nav.Point, obstacles []nav.Point) float64 {
	need := f.body.Radius() + guard.Margin + turnSlack
	nearest := escapeLength*escapeLength + need*need
	for _, p := range obstacles {
		d := p.Sub(centre)
		nearest = min(nearest, d.Dot(d))
	}
	return math.Sqrt(nearest) - need
}

// makeRoom creeps to where there is room to turn, when the rover can neither drive towards target nor turn to face it.
func (f *Follower) makeRoom(target nav.Point, v *View) nav.Twist {
	e := &f.s.Steering.Escape
	if f.turnClearance(nav.Point{}, v.Obstacles) >= 0 || math.Abs(target.Angle()) <= pivotDone {
		*e = escape{} // the rover can turn, so more room would not help
		return nav.Twist{}
	}
	if !e.Active || v.NewScan {
		*e = f.chooseEscape(target, v)
	}
	speed := e.Direction * min(guard.Creep, f.topSpeed(v))
	return nav.Twist{V: speed, W: speed * e.Curvature}
}

func (f *Follower) chooseEscape(target nav.Point, v *View) escape {
	const switchDirection, awayFromTarget = 0.6, 0.3 // costs, in metres
	best, least := escape{Active: true}, math.Inf(1)
	for _, direction := range [...]float64{1, -1} {
		if direction < 0 && !v.SeesBehind {
			continue
		}
		for _, curvature := range [...]float64{0, 0.12, -0.12, 0.3, -0.3, 0.7, -0.7, 1.4, -1.4, 2.4, -2.4} {
			cost := f.escapeCost(direction, curvature, v.Obstacles)
			if direction*f.s.Steering.Escape.Direction < 0 {
				cost += switchDirection
			}
			if direction*target.X < 0 {
				cost += awayFromTarget
			}
			if cost < least {
				best, least = escape{Active: true, Direction: direction, Curvature: curvature}, cost
			}
		}
	}
	return best
}

// escapeCost returns the metres along an arc to where there is room to turn. An arc that only gains some room costs
// more, and one that gains none costs infinity.
func (f *Follower) escapeCost(direction, curvature float64, obstacles []nav.Point) float64 {
	const perMetreShort, leastGain = 20, 0.015
	free := escapeLength * f.guard.Room(obstacles, direction*escapeLength, direction*escapeLength*curvature)
	now, cost := f.turnClearance(nav.Point{}, obstacles), math.Inf(1)
	for d := escapeStep; d <= free; d += escapeStep {
		room := f.turnClearance(nav.Pose{}.Advance(direction*d, direction*d*curvature).Point, obstacles)
		if room >= 0 {
			return min(cost, d)
		}
		if room > now+leastGain {
			cost = min(cost, escapeLength+d-perMetreShort*room)
		}
	}
	return cost
}

// mustPullOut reports whether a turn would swing a long tail over ground that no LiDAR has seen
// yet, and the rover can avoid that by first driving onto ground that one has.
func (f *Follower) mustPullOut(v *View) bool {
	const longSwing = 0.1 // metres beyond the side
	if f.s.LeftStart || v.SeesBehind || math.Hypot(f.body.Rear, f.body.Width/2)-f.body.Width/2 < longSwing {
		return false
	}
	left := f.body.Radius() - v.Odometry.Norm()
	return f.guard.Room(v.Obstacles, left, 0) == 1 && f.turnClearance(nav.Point{X: left}, v.Obstacles) >= 0
}
