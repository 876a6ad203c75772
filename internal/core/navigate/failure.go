package navigate

import (
	"time"

	"roverd/fsm"
	"roverd/internal/core/supervisor"
	"roverd/nav"
	"roverd/nav/route"
)

const probeInterval = 2 * time.Second

// A Failure is a fault that keeps the leg from going on. The zero value is none.
type Failure struct {
	Fault  supervisor.Fault
	Cause  string
	Motion nav.Twist // the motion that was blocked, if a task raised the failure
}

// Failure returns the current failure, if any.
func (n *Navigator) Failure() Failure { return n.s.Failure }

// Retry clears the failure and forgets the blockages, so that the leg tries again from scratch.
func (n *Navigator) Retry() {
	n.s.Failure, n.s.Leg.Avoid, n.s.Leg.Holdup = Failure{}, avoidance{}, holdup{}
}

// CheckCleared clears the failure once the way is open, or the planner answers again.
// Call it on every tick while the mission is held up.
func (n *Navigator) CheckCleared() {
	l, t := &n.s.Leg, &n.s.Failure
	if *t == (Failure{}) {
		return
	}
	if t.Motion != (nav.Twist{}) {
		if n.s.Follower.HasRoom(t.Motion, &n.view) {
			n.Retry()
		}
		return
	}
	n.dropClearedClosures()
	answer, done := n.Answer(&l.Probe)
	switch {
	case l.Broken && n.s.Follower.Opened(&n.view):
		n.Retry()
	case done && (answer.Outcome == route.Planned || t.Fault == supervisor.PlannerTimeout && answer.Outcome != route.Failed):
		*t = Failure{}
	case l.Probe.ID == 0 && n.now() >= l.NextProbe:
		l.Probe, l.NextProbe = n.query(n.newRequest("", l.Avoid.UseSeen)), n.now()+probeInterval
	}
}

// ReportBlocked raises a Failure for a state that drives without a route and finds motion blocked. CheckCleared ends it.
func (n *Navigator) ReportBlocked(cause string, motion nav.Twist) {
	n.fail(supervisor.NoViablePlan, cause)
	n.s.Failure.Motion = motion
}

// ClearFailure drops the failure of a state that is ending.
func (n *Navigator) ClearFailure() { n.s.Failure = Failure{} }

// giveUp ends a step that finds no route. That is a fault, unless the leg may fail.
func (n *Navigator) giveUp(cause string) fsm.Result {
	if n.mayFail {
		return fsm.Done(Blocked, cause)
	}
	return n.fail(supervisor.NoViablePlan, cause)
}

func (n *Navigator) fail(fault supervisor.Fault, cause string) fsm.Result {
	n.s.Failure = Failure{Fault: fault, Cause: cause}
	n.s.Leg.Probe, n.s.Leg.NextProbe = Query{}, max(n.s.Leg.NextProbe, n.now()+probeInterval)
	return fsm.Done(heldUp, cause)
}

// runHeldUp keeps the leg and its progress while the supervisor handles the failure.
func runHeldUp(n *Navigator) fsm.Result {
	if n.s.Failure != (Failure{}) {
		return fsm.Result{}
	}
	n.s.Leg.Reason, n.s.Leg.Broken, n.s.Leg.NextProbe = "trying again", false, 0
	return fsm.Done(planning, "the fault is cleared")
}
