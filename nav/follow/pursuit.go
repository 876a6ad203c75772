package follow

import (
	"math"

	"roverd/nav"
	"roverd/nav/guard"
)

const (
	// The rover turns on the spot when the point aimed at lies further off its heading than these.
	pivotMoving, pivotStanding = 1.0, 0.45
	pivotDone                  = 0.08

	// A corner is cut by at most this share of the gap to the obstacles, within these metres.
	cutShare, minCut, maxCut = 0.3, 0.015, 0.07

	// Aiming nearer than this many metres, or seconds, ahead would make the rover weave.
	minLookahead, minLookaheadTime = 0.2, 0.4
)

type steering struct {
	Pivot  float64 // the direction of the turn on the spot that is under way: 1, -1 or 0
	Escape escape
}

// lookahead grows with speed, to lookahead_distance at target_velocity, and shrinks in tight places.
func (f *Follower) lookahead(speed, gap float64) float64 {
	pace := 0.5 + 0.5*min(1, math.Abs(speed)/f.cfg.TargetVelocity)
	return f.cfg.Lookahead * pace * max(0.6, gap/f.cfg.AvoidDist)
}

// lookaheadPoint returns the point on the map to steer for: a lookahead along the band,
// or less where that would cut a corner.
func (f *Follower) lookaheadPoint(speed float64) nav.Point {
	b, here := f.s.Band, f.s.Band.segment(f.s.Progress)
	gap := f.cfg.AvoidDist
	for i := here; i < len(b) && b[i].S <= f.s.Progress+f.cfg.Lookahead; i++ {
		gap = min(gap, b[i].Gap)
	}
	shortest := max(minLookahead, minLookaheadTime*math.Abs(speed))
	reach := max(shortest, f.lookahead(speed, gap))
	cut := max(minCut, min(maxCut, cutShare*(gap-guard.Margin)))

	from := b.at(f.s.Progress)
	aim, last := from, here
	for i := here + 1; i < len(b) && reach > 0; i++ {
		step := aim.Dist(b[i].Point)
		next := aim.Lerp(b[i].Point, min(1, reach/max(step, 1e-9)))
		if b[here+1:i].deviates(from, next, cut) {
			break
		}
		aim, last, reach = next, i, reach-step
	}
	f.s.Horizon = b[last].S
	if d := aim.Dist(from); d > 0 && d < shortest && b[last].S < f.s.Path.S[f.s.Stop] {
		return from.Lerp(aim, shortest/d) // straight at the corner
	}
	return aim
}

// deviates reports whether a station lies further than limit from the line between from and to.
func (b band) deviates(from, to nav.Point, limit float64) bool {
	for i := range b {
		if _, d := b[i].Project(from, to); d > limit {
			return true
		}
	}
	return false
}

func (f *Follower) steer(pose nav.Pose, speed float64, v *View) nav.Twist {
	target := pose.Frame().Inner(f.lookaheadPoint(v.Commanded.V))
	if target.X > 0 && target.X < minLookahead && math.Abs(target.Y) < min(f.cfg.GoalTolerance/2, 2*stopShort) {
		target.Y = 0 // chasing the last millimetres to the side would only swing the rover about
	}
	bearing, s := target.Angle(), &f.s.Steering
	limit := pivotMoving
	if math.Abs(v.Commanded.V) < guard.Creep/2 || s.Escape.Active {
		limit = pivotStanding
	}
	if s.Pivot != 0 {
		limit = pivotDone
	}
	if math.Abs(bearing) > pivotStanding && f.mustPullOut(v) {
		return nav.Twist{V: min(speed, 2*guard.Creep)}
	}
	if math.Abs(bearing) > limit {
		turn, ok := f.pivot(bearing, v)
		if ok {
			return turn
		}
	}
	s.Pivot = 0
	if math.Abs(bearing) < pivotMoving {
		if arc, ok := f.pursue(target, speed, v); ok {
			s.Escape = escape{}
			return arc
		}
	}
	if math.Abs(bearing) > pivotDone {
		turn, ok := f.pivot(bearing, v)
		if ok {
			return turn
		}
	}
	return f.makeRoom(target, v)
}

// pursue drives the arc through target, or the most similar one that is free.
func (f *Follower) pursue(target nav.Point, speed float64, v *View) (arc nav.Twist, ok bool) {
	const probe = 0.12 // metres of the arc that must be free; the band covers the rest
	curvature := 2 * target.Y / max(target.Dot(target), 1e-9)
	length := min(probe, target.Norm())
	for _, c := range [...]float64{curvature, curvature / 2, curvature + 1, curvature - 1, curvature / 4, 0} {
		if f.guard.Room(v.Obstacles, length, length*c) == 1 {
			if c != curvature {
				speed = min(speed, 2*guard.Creep)
			}
			return f.limits.Clamp(nav.Twist{V: speed, W: speed * c}), true
		}
	}
	return nav.Twist{}, false
}

// pivot turns on the spot by angle, or the long way round if only that has room to swing.
func (f *Follower) pivot(angle float64, v *View) (turn nav.Twist, ok bool) {
	s := &f.s.Steering
	other := angle - math.Copysign(2*math.Pi, angle)
	ways := []float64{angle, other}
	switch {
	case math.Abs(angle) < math.Pi/2:
		ways = ways[:1]
	case s.Pivot*angle < 0: // keep to the way chosen, or it would dither with the target right behind
		ways = []float64{other, angle}
	}
	for _, way := range ways {
		if f.guard.Room(v.Obstacles, 0, way+v.Pending.Yaw) == 1 {
			*s = steering{Pivot: math.Copysign(1, way)}
			return nav.Twist{W: TurnRate(way, f.limits)}, true
		}
	}
	return nav.Twist{}, false
}

// TurnRate returns the rate of turn with which to close an angle on the spot without overshooting.
func TurnRate(angle float64, limits nav.Limits) float64 {
	left := math.Abs(angle)
	return math.Copysign(min(limits.Turn, math.Sqrt(2*limitShare*limits.TurnAccel*left), 2*settleRate*left), angle)
}

// AlongLine returns the command that takes a rover at pose along the x axis of
// pose's frame, forwards or backwards, and stops it at x. It needs no route.
func (f *Follower) AlongLine(pose nav.Pose, x float64, v *View) nav.Twist {
	const aim = 0.4 // metres along the line
	left := math.Abs(x - pose.X)
	speed := math.Copysign(min(f.topSpeed(v), math.Sqrt(2*f.braking()*left), settleRate*left), x-pose.X)
	target := pose.Frame().Inner(nav.Point{X: pose.X + math.Copysign(aim, speed)})
	return nav.Twist{V: speed, W: speed * 2 * target.Y / target.Dot(target)}
}

// HasRoom reports whether the guard would let the rover keep up motion for a second.
func (f *Follower) HasRoom(motion nav.Twist, v *View) bool {
	return f.guard.Room(v.Obstacles, motion.V, motion.W) == 1 && (motion.V >= 0 || v.SeesBehind)
}
