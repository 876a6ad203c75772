package mission

import (
	"time"

	"roverd/fsm"
	"roverd/nav"
	"roverd/nav/route"
)

// The faults that a mission can run into.
const (
	PlannerTimeout = "planner_timeout"
	NoViablePlan   = "no_viable_plan"
	InvalidMap     = "invalid_map"
)

const probeInterval = 2 * time.Second

// Trouble is a fault that holds the mission up. The zero value is none.
type Trouble struct {
	Fault  string
	Cause  string
	Motion nav.Twist // that a task was kept from
}

// Trouble returns what holds the mission up.
func (r *Runner) Trouble() Trouble { return r.s.Trouble }

// Retry lets a mission that is held up try again, as if it had not met what was in the way.
func (r *Runner) Retry() {
	r.s.Trouble, r.s.Leg.Detour, r.s.Leg.Snag = Trouble{}, detour{}, snag{}
}

// Probe ends the trouble if it has passed: the way is open, or the planner answers again.
// Call it on every tick while the mission is held up.
func (r *Runner) Probe() {
	l, t := &r.s.Leg, &r.s.Trouble
	if t.Fault == "" {
		return
	}
	if r.fence(); t.Motion != (nav.Twist{}) {
		if r.s.Follower.HasRoom(t.Motion, r.view) {
			r.Retry()
		}
		return
	}
	r.reopen()
	switch answer, done := r.Answer(&l.Probe); {
	case l.Broken && r.s.Follower.Opened(r.view):
		r.Retry()
	case done && (answer.Outcome == route.Planned || t.Fault == PlannerTimeout && answer.Outcome != route.Failed):
		*t = Trouble{}
	case l.Probe.ID == 0 && r.now() >= l.NextProbe:
		l.Probe, l.NextProbe = r.Ask(r.request("", l.Detour.UseSeen)), r.now()+probeInterval
	}
}

// giveUp is for a state that finds no way on. That is the mission's business
// if it has a transition for it, and otherwise a fault.
func (r *Runner) giveUp(cause string) fsm.Result {
	if e := r.s.Errand; e != nil && e.MayFail || e == nil && r.s.Machine.Handles(Blocked) {
		return fsm.Done(Blocked, cause)
	}
	return r.holdUp(NoViablePlan, cause)
}

func (r *Runner) holdUp(fault, cause string) fsm.Result {
	r.s.Trouble = Trouble{Fault: fault, Cause: cause}
	r.s.Leg.Probe, r.s.Leg.NextProbe = Query{}, max(r.s.Leg.NextProbe, r.now()+probeInterval)
	return fsm.Done(heldUp, cause)
}

// heldUpStep keeps the leg, and what was visited, while the supervisor deals with the trouble.
type heldUpStep struct{ fsm.Base[*Runner] }

func (*heldUpStep) Run(r *Runner) fsm.Result {
	if r.s.Trouble != (Trouble{}) {
		return fsm.Result{}
	}
	r.s.Leg.Reason, r.s.Leg.Broken, r.s.Leg.NextProbe = "trying again", false, 0
	return fsm.Done(planning, "the fault is cleared")
}
