package follow

import (
	"cmp"
	"math"

	"roverd/nav"
)

const (
	reverseGain         = 2.0 // rad/s for each metre that the point aimed at lies to the side
	reverseTurn         = 0.5 // rad/s at the most
	maxReverseLookahead = 0.4 // metres back along the trail
	// gapHysteresis is the metres above the trigger distance at which the gap ahead ends a recovery.
	gapHysteresis = 0.35
	// rearGap is the metres of reversing that must be free, besides the braking distance.
	rearGap  = 0.08
	minTrail = 0.1  // metres worth reversing
	sidestep = 0.08 // metres by which each approach differs from the one before
)

// An Exit says why a recovery ended.
type Exit string

// The exits from a recovery.
const (
	GapWide        Exit = "the gap ahead is wide again"
	TargetReached  Exit = "backed off far enough"
	ObstacleBehind Exit = "an obstacle is behind"
	UnknownBehind  Exit = "the ground behind is neither driven nor seen"
	OutOfTime      Exit = "backing off takes too long"
)

type recovery struct {
	ByGap    bool    // the gap ahead set it off
	Aside    float64 // metres to the left by which the next approach is to differ
	Last     nav.Point
	Reversed float64
	Seconds  float64
	Exit     Exit
}

// CanRecover reports whether recovery is on, and there is ground behind that the rover may reverse onto.
func (f *Follower) CanRecover(v *View) bool {
	_, driven := f.s.Trail.back(v.Odometry, minTrail)
	return f.cfg.RecoveryEnabled && (driven >= minTrail || v.SeesBehind) && f.guard.Room(v.Obstacles, -rearGap, 0) == 1
}

// BeginRecovery prepares for Reverse. attempt counts the recoveries at this place, from 1.
func (f *Follower) BeginRecovery(attempt int, v *View) {
	// First away from what is in the way, then by turns to either side, and further each time.
	aside := -math.Copysign(sidestep*float64(attempt), f.s.Trigger.Side)
	if attempt%2 == 0 {
		aside = -math.Copysign(aside, f.s.Recovery.Aside)
	}
	f.s.Recovery = recovery{ByGap: f.Triggered(), Aside: aside, Last: v.Odometry.Point}
}

// Reverse returns this tick's command for backing off along the way that the rover came in on.
// Once it is at rest again, it returns why it stopped, and Step can approach anew.
func (f *Follower) Reverse(v *View) (nav.Twist, Exit) {
	r := &f.s.Recovery
	r.Reversed += max(0, v.Odometry.Frame().Inner(r.Last).X)
	r.Last, r.Seconds = v.Odometry.Point, r.Seconds+v.Tick

	speed := min(f.cfg.RecoverySpeed, f.topSpeed(v))
	var command nav.Twist
	if r.Exit == "" {
		command, r.Exit = f.backOff(speed, v)
	}
	switch {
	case r.Exit == "":
		return command, ""
	case !v.AtRest() && r.Seconds < 2*f.recoveryTime(speed):
		return nav.Twist{}, ""
	}
	f.prepareApproach(v)
	return nav.Twist{}, r.Exit
}

// alongTrail steers the arc through a point on the trail, more slowly where that is tight.
func (f *Follower) alongTrail(speed float64, v *View) nav.Twist {
	// The distance makes the gain reverseGain. A fast rover gets more gain instead, or it would cut the bends.
	reach := min(maxReverseLookahead, math.Sqrt(2*speed/reverseGain))
	aim, _ := f.s.Trail.back(v.Odometry, reach)
	turn := -2 * speed * v.Odometry.Frame().Inner(aim).Y / (reach * reach)
	return nav.Twist{V: -speed, W: turn}.Scale(1 / max(1, math.Abs(turn)/reverseTurn))
}

func (f *Follower) recoveryTime(speed float64) float64 { return 2 + 1.5*f.cfg.RecoveryTarget/speed }

// backOff returns the command for this tick, or why there is to be no more reversing.
func (f *Follower) backOff(speed float64, v *View) (nav.Twist, Exit) {
	r, command := &f.s.Recovery, f.alongTrail(speed, v)
	stopping := speed*speed/(2*f.limits.Accel) - min(0, v.Pending.X)
	curvature := command.W / command.V
	gap, _ := f.corridor(v.Obstacles)
	switch probe := -rearGap - stopping; {
	case f.guard.Room(v.Obstacles, probe, probe*curvature) < 1:
		return nav.Twist{}, ObstacleBehind
	case r.ByGap && gap > f.cfg.RecoveryTrigger+gapHysteresis && r.Reversed > minTrail:
		return nav.Twist{}, GapWide
	case r.Reversed+stopping >= f.cfg.RecoveryTarget:
		return nav.Twist{}, TargetReached
	case r.Seconds > f.recoveryTime(speed):
		return nav.Twist{}, OutOfTime
	case v.SeesBehind:
		return command, ""
	}
	return f.keepToTrail(command, stopping+trailStep/2, v)
}

// keepToTrail returns command if the rover's rear stays over driven ground for the next metres. If the rear points off
// the trail, the rover first turns back to the heading that it came in with.
func (f *Follower) keepToTrail(command nav.Twist, metres float64, v *View) (nav.Twist, Exit) {
	t := f.s.Trail
	if _, driven := t.back(v.Odometry, metres); driven < metres {
		return nav.Twist{}, UnknownBehind
	}
	if t.covers(v.Odometry.Advance(-metres, -metres*command.W/command.V), f.body) {
		return command, ""
	}
	askew := nav.WrapAngle(t[max(0, len(t)-2)].Yaw - v.Odometry.Yaw - v.Pending.Yaw)
	if math.Abs(askew)*f.body.Radius() < trailMargin/4 {
		return nav.Twist{}, UnknownBehind
	}
	return nav.Twist{W: max(-reverseTurn, min(reverseTurn, TurnRate(askew, f.limits)))}, ""
}

// prepareApproach moves the progress back to where the rover now is, and bends the band sideways up to the obstacle,
// so that the next approach takes a different line.
func (f *Follower) prepareApproach(v *View) {
	s := &f.s
	f.Retry()
	s.Trigger = trigger{}
	if len(s.Band) == 0 {
		return // the route has not been begun
	}
	beyond := s.Progress + f.body.Front + f.cfg.RecoveryTrigger + f.cfg.AvoidDist
	s.Progress = s.Band.nearest(v.Pose.Point, max(s.Band[0].S, s.Progress-s.Recovery.Reversed-spacing), s.Progress)
	s.Horizon, beyond = s.Progress, min(beyond, s.Path.S[s.Stop])
	for i := s.Band.segment(s.Progress) + 1; i < len(s.Band)-1; i++ {
		part := min(1, (s.Band[i].S-s.Progress)/(beyond-s.Progress))
		f.shiftAnchor(&s.Band[i], s.Recovery.Aside*math.Sin(math.Pi*part))
	}
}

// shiftAnchor anchors a station so many metres to the left of the route, as far as the route's width allows.
func (f *Follower) shiftAnchor(s *station, metres float64) {
	const none = 1e-6 // since a width of 0 means that the route does not say
	path := &f.s.Path
	route, along := path.station(s.S, s.S), path.at(s.S+spacing).Sub(path.at(s.S-spacing))
	left, right := cmp.Or(route.Left, f.cfg.Band.MaxOffset), cmp.Or(route.Right, f.cfg.Band.MaxOffset)
	metres = max(-min(right, smallOffset), min(left, smallOffset, metres))
	anchor := route.Anchor.Add(nav.Point{X: -along.Y, Y: along.X}.Scale(metres / max(along.Norm(), spacing)))
	s.Point, s.Anchor = anchor.Add(s.offset()), anchor
	s.Left, s.Right = max(none, left-metres), max(none, right+metres)
}
