package navigate

import (
	"roverd/fsm"
	"roverd/internal/core/msg"
	"roverd/nav"
	"roverd/nav/follow"
)

// When the way is blocked the rover tries, each only if the one before does not help:
// bending round, waiting, backing off, another route, skipping waypoints, and giving up.

const (
	maxRecoveries = 3   // at one place
	samePlace     = 1.0 // metres within which two blockages count as one
	minProgress   = 0.2 // metres
	secondWait    = 2.0 // seconds, at the most, at a place where it has waited before

	tooNear = "something is too near ahead"
	missed  = "something keeps the rover from a waypoint that may not be skipped"
)

// A holdup is a place where the rover is held up, and what it has tried there.
type holdup struct {
	At       nav.Point
	Stood    nav.Point // where the rover was
	Known    bool
	Attempts int     // recoveries, or pauses where it cannot back off
	WaitLeft float64 // seconds; a way that seems open for a moment does not start the wait again
	Left     float64 // metres of route when the wait began
	Reroutes int
}

// holdup returns the record of the place in front of the rover. It starts a new one if that is another place.
func (n *Navigator) holdup() *holdup {
	s, at := &n.s.Leg.Holdup, n.s.Follower.Blockage(&n.view).At.Origin
	// A band that tries one side and then the other moves the blockage, though the rover gets nowhere.
	unmoved := s.Reroutes == 0 && s.Stood.Dist(n.view.Pose.Point) <= samePlace/2
	if !s.Known || s.At.Dist(at) > samePlace && !unmoved {
		*s = holdup{At: at, Stood: n.view.Pose.Point, Known: true, WaitLeft: n.setup.BlockedWait}
	}
	return s
}

func (n *Navigator) mayRecover(limit int) bool {
	return n.holdup().Attempts < limit && n.s.Follower.CanRecover(&n.view)
}

func (n *Navigator) whenStuck() fsm.Result {
	s := n.holdup()
	switch {
	case n.mayRecover(maxRecoveries):
		return fsm.Done(Recovering, n.ExplainStop(string(follow.Stuck)))
	case s.Attempts >= maxRecoveries:
		return fsm.Done(rerouting, n.ExplainStop(string(follow.Stuck)))
	default: // it cannot back off, so it gives what is in the way a little longer
		s.Attempts++
		n.s.Follower.Retry()
		return fsm.Result{}
	}
}

// startWait begins the step that stands in front of what blocks the way, as it may be a person.
func startWait(n *Navigator) {
	// Behind someone who moves on, however slowly, the wait begins afresh.
	if s, left := n.holdup(), n.s.Follower.Left(); s.Attempts+s.Reroutes == 0 && (s.Left == 0 || left < s.Left-minProgress) {
		s.Left, s.WaitLeft = left, n.setup.BlockedWait
	}
}

func runWait(n *Navigator) fsm.Result {
	verdict, left := n.follow(), &n.s.Leg.Holdup.WaitLeft
	if n.motion.Twist == (nav.Twist{}) {
		n.motion.Motion = msg.Hold
	}
	*left -= n.view.Tick
	switch {
	case n.s.Leg.Missed:
		return fsm.Done(rerouting, missed)
	case verdict != follow.Blocked:
		return fsm.Done(following, "the way is open")
	case n.s.Leg.Update.Requested:
		return fsm.Result{}
	case n.s.Follower.Triggered() && n.mayRecover(maxRecoveries):
		return fsm.Done(Recovering, tooNear)
	case *left > 0:
		return fsm.Result{}
	}
	n.holdup().WaitLeft = min(n.setup.BlockedWait, secondWait)
	// A route over unknown ground was only a guess, and not worth a second approach.
	if !n.onUnknownGround() && n.mayRecover(1) {
		return fsm.Done(Recovering, "the way stays blocked")
	}
	return fsm.Done(rerouting, "the way stays blocked")
}

// startRecover begins the step that backs off along the way that the rover came in on.
func startRecover(n *Navigator) {
	s := n.holdup()
	s.Attempts++
	n.cancelUpdate()
	n.s.Follower.BeginRecovery(s.Attempts, &n.view)
}

func runRecover(n *Navigator) fsm.Result {
	twist, exit := n.s.Follower.Reverse(&n.view)
	n.motion.Twist, n.motion.Motion = twist, msg.Recover
	if exit == "" {
		return fsm.Result{}
	}
	return fsm.Done(following, string(exit))
}
