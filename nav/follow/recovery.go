package follow

import (
	"math"

	"roverd/nav"
)

const (
	reverseGain = 2.0 // rad/s for each metre that the point aimed at lies to the side
	reverseTurn = 0.5 // rad/s at the most
	// wideAgain is the metres above the trigger distance at which the gap ahead ends a recovery.
	wideAgain = 0.35
	// rearGap is the metres of reversing that must be free, besides the braking distance.
	rearGap       = 0.08
	shortestTrail = 0.1  // metres worth reversing
	offTrail      = 0.08 // metres; further to the side a blind rover is on ground that it has not driven
	sidestep      = 0.08 // metres by which each approach differs from the one before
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
	_, driven := f.s.Trail.back(v.Odometry, shortestTrail)
	return f.cfg.RecoveryEnabled && (driven >= shortestTrail || v.SeesBehind) && f.guard.Room(v.Obstacles, -rearGap, 0) == 1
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
	// At this distance the gain steers exactly the arc through the point aimed at.
	aim, _ := f.s.Trail.back(v.Odometry, math.Sqrt(2*speed/reverseGain))
	turn := max(-reverseTurn, min(reverseTurn, -reverseGain*v.Odometry.Frame().Inner(aim).Y))
	command := nav.Twist{V: -speed, W: turn}
	if r.Exit == "" {
		r.Exit = f.exit(command, v)
	}
	switch {
	case r.Exit == "":
		return command, ""
	case !v.AtRest() && r.Seconds < 2*f.recoveryTime(speed):
		return nav.Twist{}, ""
	}
	f.approachAnew(v)
	return nav.Twist{}, r.Exit
}

func (f *Follower) recoveryTime(speed float64) float64 { return 2 + 1.5*f.cfg.RecoveryTarget/speed }

func (f *Follower) exit(command nav.Twist, v *View) Exit {
	r, speed := &f.s.Recovery, -command.V
	stopping := speed*speed/(2*f.limits.Accel) - min(0, v.Pending.X)
	probe := (rearGap + stopping) / speed // seconds
	gap, _ := f.corridor(v.Obstacles)
	known, driven := f.s.Trail.back(v.Odometry, stopping+trailStep/2)
	switch {
	case f.guard.Room(v.Obstacles, command.V*probe, command.W*probe) < 1:
		return ObstacleBehind
	case !v.SeesBehind && (driven < stopping+trailStep/2 || math.Abs(v.Odometry.Frame().Inner(known).Y) > offTrail):
		return UnknownBehind
	case r.ByGap && gap > f.cfg.RecoveryTrigger+wideAgain && r.Reversed > shortestTrail:
		return GapWide
	case r.Reversed+stopping >= f.cfg.RecoveryTarget:
		return TargetReached
	case r.Seconds > f.recoveryTime(speed):
		return OutOfTime
	}
	return ""
}

// approachAnew takes the progress back to where the rover now is, and bows the band
// out between there and the trouble, so that it does not come by the same line.
func (f *Follower) approachAnew(v *View) {
	s := &f.s
	f.Retry()
	trouble := s.Progress + f.body.Front
	s.Progress = s.Band.nearest(v.Pose.Point, max(s.Band[0].S, s.Progress-s.Recovery.Reversed-spacing), s.Progress)
	s.Horizon, s.Trigger = s.Progress, trigger{}
	ahead := v.Pose.Frame().Ahead
	for i := range s.Band[:len(s.Band)-1] {
		if part := (s.Band[i].S - s.Progress) / (trouble + 2*f.body.Front - s.Progress); part > 0 && part < 1 {
			shift := nav.Point{X: -ahead.Y, Y: ahead.X}.Scale(s.Recovery.Aside * math.Sin(math.Pi*part))
			s.Band[i].Point, s.Band[i].Anchor = s.Band[i].Add(shift), s.Band[i].Anchor.Add(shift)
		}
	}
}
