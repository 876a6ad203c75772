package follow

import (
	"math"

	"roverd/nav"
)

const (
	stopShort     = 0.015 // metres before a halt at which the wheels are told to stop
	maxApproaches = 4     // of one halt; more would be dithering
)

type arrival struct {
	Stopping   bool
	Approaches int
}

// halt returns the next stop line or the goal, and the metres of route that are left to it.
func (f *Follower) halt() (at nav.Point, left float64) {
	return f.s.Path.Waypoints[f.s.Halt].Point, f.s.Path.S[f.s.Halt] - f.s.Progress
}

// arrive brings the rover to rest at the next halt; done is false while it has further to go.
func (f *Follower) arrive(pose nav.Pose, v *View) (verdict Verdict, done bool) {
	at, left := f.halt()
	a, local := &f.s.Arrival, pose.Frame().Inner(at)
	within := left <= f.cfg.GoalTolerance+spacing && local.Norm() <= f.cfg.GoalTolerance
	if within && (v.AtRest() || local.X <= max(stopShort, math.Abs(local.Y))) {
		a.Stopping = true
	}
	switch {
	case a.Approaches >= maxApproaches:
		return Stuck, true
	case !a.Stopping:
		return Driving, false
	case !v.AtRest():
		return Driving, true
	case local.Norm() > f.cfg.GoalTolerance:
		a.Stopping = false
		a.Approaches++
		return Driving, true
	}
	wasReached := f.s.Reached > f.s.Halt
	f.s.Reached = f.s.Halt + 1
	// A goal that is a stop line too holds the rover once.
	if f.s.Path.Waypoints[f.s.Halt].Stop && (!wasReached || f.s.Reached < len(f.s.Path.S)) {
		return StopLine, true
	}
	return Arrived, true
}

const (
	headway       = 0.05 // metres along the route that count as progress
	standingLimit = 3.0  // seconds without progress, at rest
	movingLimit   = 20.0 // and while manoeuvring, besides the time for two turns
)

// A progressWatch notices a rover that wants to drive and gets no further.
type progressWatch struct {
	Mark             float64
	Standing, Moving float64
}

func (w *progressWatch) update(progress float64, v *View) {
	if progress >= w.Mark+headway {
		*w = progressWatch{Mark: progress}
	}
	if v.AtRest() {
		w.Standing += v.Tick
	} else {
		w.Moving += v.Tick
	}
}

func (w *progressWatch) stalled(limits nav.Limits) bool {
	return w.Standing > standingLimit || w.Moving > movingLimit+4*math.Pi/limits.Turn
}
