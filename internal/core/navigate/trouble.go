package navigate

import (
	"time"

	"roverd/fsm"
	"roverd/internal/core/supervisor"
	"roverd/nav"
	"roverd/nav/route"
)

const probeInterval = 2 * time.Second

// Trouble is a fault that holds the mission up. The zero value is none.
type Trouble struct {
	Fault  supervisor.Fault
	Cause  string
	Motion nav.Twist // that a task was kept from
}

// Trouble returns what holds the mission up.
func (n *Navigator) Trouble() Trouble { return n.s.Trouble }

// Retry lets a mission that is held up try again, as if it had not met what was in the way.
func (n *Navigator) Retry() {
	n.s.Trouble, n.s.Leg.Detour, n.s.Leg.Holdup = Trouble{}, detour{}, holdup{}
}

// Probe ends the trouble if it has passed: the way is open, or the planner answers again.
// Call it on every tick while the mission is held up.
func (n *Navigator) Probe() {
	l, t := &n.s.Leg, &n.s.Trouble
	if *t == (Trouble{}) {
		return
	}
	if t.Motion != (nav.Twist{}) {
		if n.s.Follower.HasRoom(t.Motion, &n.view) {
			n.Retry()
		}
		return
	}
	n.reopen()
	answer, done := n.Answer(&l.Probe)
	switch {
	case l.Broken && n.s.Follower.Opened(&n.view):
		n.Retry()
	case done && (answer.Outcome == route.Planned || t.Fault == supervisor.PlannerTimeout && answer.Outcome != route.Failed):
		*t = Trouble{}
	case l.Probe.ID == 0 && n.now() >= l.NextProbe:
		l.Probe, l.NextProbe = n.query(n.request("", l.Detour.UseSeen)), n.now()+probeInterval
	}
}

// ReportBlocked raises Trouble for a state that drives by itself, and is kept from a motion. Probe ends it.
func (n *Navigator) ReportBlocked(cause string, motion nav.Twist) {
	n.holdUp(supervisor.NoViablePlan, cause)
	n.s.Trouble.Motion = motion
}

// ClearTrouble is for a state that ends while it may be held up.
func (n *Navigator) ClearTrouble() { n.s.Trouble = Trouble{} }

// giveUp is for a step that finds no way on. That is a fault, unless the leg may fail.
func (n *Navigator) giveUp(cause string) fsm.Result {
	if n.mayFail {
		return fsm.Done(Blocked, cause)
	}
	return n.holdUp(supervisor.NoViablePlan, cause)
}

func (n *Navigator) holdUp(fault supervisor.Fault, cause string) fsm.Result {
	n.s.Trouble = Trouble{Fault: fault, Cause: cause}
	n.s.Leg.Probe, n.s.Leg.NextProbe = Query{}, max(n.s.Leg.NextProbe, n.now()+probeInterval)
	return fsm.Done(heldUp, cause)
}

// runHeldUp keeps the leg, and what was visited, while the supervisor deals with the trouble.
func runHeldUp(n *Navigator) fsm.Result {
	if n.s.Trouble != (Trouble{}) {
		return fsm.Result{}
	}
	n.s.Leg.Reason, n.s.Leg.Broken, n.s.Leg.NextProbe = "trying again", false, 0
	return fsm.Done(planning, "the fault is cleared")
}
