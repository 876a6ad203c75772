// Package guard has the last word on every wheel command.
//
// It lets a command through only if the rover could obey it for one more tick
// and then still brake before its footprint came within a margin of anything.
// Otherwise it brakes, along the arc that it approved the tick before. It has
// no settings but the rover's size and limits, and so cannot be turned off.
package guard

import (
	"math"

	"roverd/nav"
)

const (
	// Margin is the gap, in metres, kept at a creep.
	Margin = 0.03
	// Creep is the speed, in metres a second, above which the margin grows.
	Creep = 0.1
	// MaxScanAge is the seconds after which a scan is stale.
	MaxScanAge = 0.45
	// MaxOdometryAge is the same for the drive's readings.
	MaxOdometryAge = 0.3

	marginPerSpeed = 0.04 // metres more for each metre a second
)

// A Verdict says what the guard did with a command.
type Verdict string

// The verdicts. All but Clear and Braking give a command of zero.
const (
	Clear         Verdict = "clear"
	Braking       Verdict = "braking for an obstacle"
	Blocked       Verdict = "an obstacle is too near"
	StaleScan     Verdict = "the scan is stale"
	StaleOdometry Verdict = "the odometry is stale"
	NotFinite     Verdict = "a number is not finite"
	StopButton    Verdict = "the stop button is down"
)

// A Situation is the guard's whole input. Times are in seconds.
type Situation struct {
	Obstacles   []nav.Point // in the rover's frame
	Suspects    []nav.Point // echoes that may be speckle; the rover only slows down for them
	Sight       float64     // metres within which obstacles can be known
	ScanAge     float64     // of the oldest among the LiDARs' newest scans
	Latency     float64     // by which news of an obstacle may be older still, from the sweep and from filtering
	OdometryAge float64
	Moving      nav.Twist // as measured
	Commanded   nav.Twist // what earlier commands will bring the wheels to
	Pending     nav.Pose  // where they will have taken the rover by then
	Delay       float64   // before the wheels begin to follow a command
	Tick        float64   // until the next command
	StopButton  bool
	Charger     Charger
}

// A Guard checks commands for one rover. It keeps nothing from tick to tick.
type Guard struct {
	body   nav.Footprint
	limits nav.Limits
	sweep  sweep
}

// New returns the guard for a rover.
func New(body nav.Footprint, limits nav.Limits) *Guard {
	return &Guard{body: body, limits: limits, sweep: newSweep(body)}
}

// Limit returns the command to send in place of want.
func (g *Guard) Limit(want nav.Twist, s *Situation) (nav.Twist, Verdict) {
	// The comparisons are written so that NaN stops the rover too.
	switch {
	case s.StopButton:
		return nav.Twist{}, StopButton
	case !(math.Abs(s.ScanAge) <= MaxScanAge):
		return nav.Twist{}, StaleScan
	case !(math.Abs(s.OdometryAge) <= MaxOdometryAge):
		return nav.Twist{}, StaleOdometry
	case !want.Finite() || !s.finite():
		return nav.Twist{}, NotFinite
	case want == nav.Twist{}:
		return want, Clear
	}
	// The measured motion must be able to stop too, in case the wheels are not following the commands.
	if !g.canStop(nav.Pose{}, s.Moving, s.Delay/2, s) {
		return nav.Twist{}, Blocked
	}
	react := max(0, s.ScanAge) + max(0, s.Latency) + s.Delay + s.Tick
	next := g.limits.Approach(s.Commanded, g.limits.Clamp(want), s.Tick)
	if g.canStop(s.Pending, next, react, s) && !g.slowsForSuspects(next, react, s) {
		return next, Clear
	}
	slower := g.limits.Approach(s.Commanded, nav.Twist{}, s.Tick)
	if slower != (nav.Twist{}) && g.canStop(s.Pending, slower, react, s) {
		return slower, Braking
	}
	return nav.Twist{}, Blocked
}

// slowsForSuspects reports whether motion is too fast to stop short of a suspect, should it prove real.
func (g *Guard) slowsForSuspects(motion nav.Twist, react float64, s *Situation) bool {
	const slow = 2 * Creep
	if len(s.Suspects) == 0 || math.Abs(motion.V) <= slow || math.Abs(s.Commanded.V) <= slow {
		return false
	}
	suspected := *s
	suspected.Obstacles = s.Suspects
	return !g.canStop(s.Pending, motion, react, &suspected)
}

func (s *Situation) finite() bool {
	sum := nav.Point{X: s.Latency + s.Delay + s.Tick, Y: s.Sight}
	for _, p := range s.Obstacles {
		sum = sum.Add(p)
	}
	return sum.Finite() && s.Moving.Finite() && s.Commanded.Finite() && s.Pending.Finite()
}

// canStop reports whether a rover at from can keep up motion for react seconds, and then brake in time.
func (g *Guard) canStop(from nav.Pose, motion nav.Twist, react float64, s *Situation) bool {
	brake := max(math.Abs(motion.V)/g.limits.Accel, math.Abs(motion.W)/g.limits.TurnAccel)
	if g.clearAllRound(from.Point, motion, react, brake, s) {
		return true
	}
	g.sweep.start(from)
	// Measured speeds are coarse, so they get some slack.
	if s.Charger.Inwards != 0 && g.sweep.cornerSpeed(motion) <= 1.5*DockingSpeed {
		g.sweep.charger = s.Charger
	}
	g.sweep.extend(motion, motion, react)
	g.sweep.extend(motion, nav.Twist{}, brake)
	return from.Norm()+g.sweep.end.Norm()+g.body.Radius() <= s.Sight && g.sweep.free(s.Obstacles, motion) == 1
}

// clearAllRound reports whether nothing is within the stopping distance and the widest margin, in any direction.
// Then there is no need to work the sweep out.
func (g *Guard) clearAllRound(from nav.Point, motion nav.Twist, react, brake float64, s *Situation) bool {
	corner := g.sweep.cornerSpeed(motion)
	margin := Margin + marginPerSpeed*corner + stride + corner*max(react, brake)/maxPoses
	reach := math.Abs(motion.V)*(max(0, react)+brake/2) + g.body.Radius() + margin
	for _, p := range s.Obstacles {
		if d := p.Sub(from); !(d.Dot(d) > reach*reach) {
			return false
		}
	}
	return from.Norm()+reach <= s.Sight
}

// Room returns the fraction, from 0 to 1, of an arc that the guard would let
// the rover creep along. A negative distance is backwards; with no distance
// the rover turns on the spot.
func (g *Guard) Room(obstacles []nav.Point, distance, turn float64) float64 {
	seconds := (math.Abs(distance) + math.Abs(turn)*g.body.Radius()) / Creep
	if seconds == 0 {
		return 1
	}
	creep := nav.Twist{V: distance, W: turn}.Scale(1 / seconds)
	g.sweep.start(nav.Pose{})
	g.sweep.extend(creep, creep, seconds)
	return g.sweep.free(obstacles, creep)
}
