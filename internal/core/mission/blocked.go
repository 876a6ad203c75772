package mission

import (
	"roverd/fsm"
	"roverd/nav"
	"roverd/nav/follow"
)

// When the way is blocked the rover tries, each only if the one before does not help:
// bending round, waiting, backing off, another route, skipping waypoints, and giving up.

const (
	maxRecoveries = 3   // at one place
	samePlace     = 1.0 // metres within which trouble is the same trouble
	headway       = 0.2 // metres
	secondWait    = 2.0 // seconds, at the most, at a place where it has waited before

	tooNear = "something is too near ahead"
	missed  = "something keeps the rover from a waypoint that may not be skipped"
)

// A snag is a place where the rover has trouble, and what it has tried there.
type snag struct {
	At       nav.Point
	Stood    nav.Point // where the rover was
	Known    bool
	Attempts int     // recoveries, or pauses in their stead
	WaitLeft float64 // seconds; a way that seems open for a moment does not start the wait again
	Left     float64 // metres of route when the wait began
	Reroutes int
}

// snag returns the record of the trouble in front of the rover. Trouble somewhere else starts a new one.
func (r *Runner) snag() *snag {
	s, at := &r.s.Leg.Snag, r.s.Follower.Blockage(r.view).At.Origin
	// A band that tries one side and then the other moves the blockage, though the rover gets nowhere.
	unmoved := s.Reroutes == 0 && s.Stood.Dist(r.view.Pose.Point) <= samePlace/2
	if !s.Known || s.At.Dist(at) > samePlace && !unmoved {
		*s = snag{At: at, Stood: r.view.Pose.Point, Known: true, WaitLeft: r.setup.BlockedWait}
	}
	return s
}

func (r *Runner) mayRecover(limit int) bool {
	return r.snag().Attempts < limit && r.s.Follower.CanRecover(r.view)
}

func (r *Runner) whenStuck() fsm.Result {
	switch s := r.snag(); {
	case r.mayRecover(maxRecoveries):
		return fsm.Done(Recovering, string(follow.Stuck))
	case s.Attempts >= maxRecoveries:
		return fsm.Done(rerouting, string(follow.Stuck))
	default: // it cannot back off, so it gives what is in the way a little longer
		s.Attempts++
		r.s.Follower.Retry()
		return fsm.Result{}
	}
}

// waitStep stands in front of what blocks the way, as it may be a person.
type waitStep struct{ fsm.Base[*Runner] }

func (*waitStep) Start(r *Runner) {
	// Behind someone who moves on, however slowly, the wait begins afresh.
	if s, left := r.snag(), r.s.Follower.Left(); s.Attempts+s.Reroutes == 0 && (s.Left == 0 || left < s.Left-headway) {
		s.Left, s.WaitLeft = left, r.setup.BlockedWait
	}
}

func (*waitStep) Run(r *Runner) fsm.Result {
	verdict, left := r.follow(), &r.s.Leg.Snag.WaitLeft
	if r.order.Twist == (nav.Twist{}) {
		r.order.Motion = Hold
	}
	switch *left -= r.view.Tick; {
	case r.s.Leg.Missed:
		return fsm.Done(rerouting, missed)
	case verdict != follow.Blocked:
		return fsm.Done(following, "the way is open")
	case r.s.Leg.Scout.Asked:
		return fsm.Result{}
	case r.s.Follower.Triggered() && r.mayRecover(maxRecoveries):
		return fsm.Done(Recovering, tooNear)
	case *left > 0:
		return fsm.Result{}
	}
	r.snag().WaitLeft = min(r.setup.BlockedWait, secondWait)
	// A route over unknown ground was only a guess, and not worth a second approach.
	if !r.guessing() && r.mayRecover(1) {
		return fsm.Done(Recovering, "the way stays blocked")
	}
	return fsm.Done(rerouting, "the way stays blocked")
}

// recoverStep backs off along the way that the rover came in on.
type recoverStep struct{ fsm.Base[*Runner] }

func (*recoverStep) Start(r *Runner) {
	s := r.snag()
	s.Attempts++
	r.recallScout()
	r.s.Follower.BeginRecovery(s.Attempts, r.view)
}

func (*recoverStep) Run(r *Runner) fsm.Result {
	twist, exit := r.s.Follower.Reverse(r.view)
	if r.order.Twist, r.order.Motion = twist, Recover; exit == "" {
		return fsm.Result{}
	}
	return fsm.Done(following, string(exit))
}
