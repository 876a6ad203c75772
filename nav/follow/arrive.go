package follow

import (
	"math"

	"roverd/nav"
)

const (
	stopShort     = 0.015 // metres before a stop at which the wheels are commanded to zero
	maxApproaches = 4     // to one stop; more would be oscillation
)

type arrival struct {
	Stopping   bool
	Approaches int
}

// nextStop returns the next stop line or the goal, and the metres of route that are left to it.
func (f *Follower) nextStop() (at nav.Point, left float64) {
	return f.s.Path.Waypoints[f.s.Stop].Point, f.s.Path.S[f.s.Stop] - f.s.Progress
}

// arrive brings the rover to rest at the next stop; done is false while it has further to go.
func (f *Follower) arrive(pose nav.Pose, v *View) (verdict Verdict, done bool) {
	at, left := f.nextStop()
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
	wasReached := f.s.Reached > f.s.Stop
	f.s.Reached = f.s.Stop + 1
	// A goal that is a stop line too holds the rover once.
	if f.s.Path.Waypoints[f.s.Stop].Stop && (!wasReached || f.s.Reached < len(f.s.Path.S)) {
		return StopLine, true
	}
	return Arrived, true
}

const (
	minProgress   = 0.05 // metres along the route that count as progress
	standingLimit = 3.0  // seconds without progress, at rest
	movingLimit   = 20.0 // and while manoeuvring, besides the time for two turns
)

// A progressWatch notices a rover that wants to drive and gets no further.
type progressWatch struct {
	Mark             float64
	Standing, Moving float64
}

func (w *progressWatch) update(progress float64, v *View) {
	if progress >= w.Mark+minProgress {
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
