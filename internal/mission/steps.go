package mission

import (
	"roverd/fsm"
	"roverd/nav/follow"
	"roverd/nav/route"
)

// The outputs of a Goto's steps, besides OK and Blocked.
const (
	atStopLine = "StopLine"
	troubled   = "Fault"
)

// gotoSteps returns the machine that runs inside every Goto.
func gotoSteps() (*fsm.Chart[*Runner], error) {
	lib := fsm.NewLibrary((*Runner).now)
	lib.Register(
		stateType[planStep]("Plan", fsm.OK, Blocked, troubled),
		stateType[followStep]("Follow", fsm.OK, Blocked, atStopLine, troubled),
		stateType[stopLineStep]("StopLine", fsm.OK),
		stateType[heldUpStep]("HeldUp", fsm.OK),
	)
	return lib.Compile("Goto", fsm.Spec[*Runner]{
		Init: "Plan",
		Transitions: []fsm.Transition{
			{From: "Plan", Output: fsm.OK, To: "Follow"},
			{From: "Plan", Output: troubled, To: "HeldUp"},
			{From: "Follow", Output: atStopLine, To: "StopLine"},
			{From: "Follow", Output: troubled, To: "HeldUp"},
			{From: "StopLine", Output: fsm.OK, To: "Follow"},
			{From: "HeldUp", Output: fsm.OK, To: "Plan"},
		},
		Preemptions: []fsm.Preemption[*Runner]{{
			From: []string{"Plan", "Follow"}, To: "Plan", Label: "route out of date",
			When: func(r *Runner) (string, bool) { return r.s.EpochReason, r.s.Leg.Epoch != r.s.Epoch },
		}},
	})
}

// stateType describes a state whose zero value is ready to use.
func stateType[S any, P interface {
	*S
	fsm.State[*Runner]
}](name string, outputs ...string) fsm.Type[*Runner] {
	return fsm.Type[*Runner]{Name: name, Outputs: outputs, New: func() fsm.State[*Runner] { return P(new(S)) }}
}

// planStep stands still until there is a route.
type planStep struct{ fsm.Base[*Runner] }

func (*planStep) Start(r *Runner) {
	l := &r.s.Leg
	if l.Reason == "" {
		l.Reason = r.s.EpochReason
	}
	r.s.Manager.Ask(r.request())
	l.Epoch, l.Reason = r.s.Epoch, ""
}

func (*planStep) Run(r *Runner) fsm.Result {
	manager := r.s.Manager
	if manager.Busy() {
		return fsm.Result{}
	}
	fault := PlannerTimeout
	switch manager.Outcome() {
	case route.Planned:
		r.s.Follower.Follow(manager.Route().Waypoints)
		return fsm.Done(fsm.OK, "the route is ready")
	case route.NoWay:
		return r.giveUp(manager.State().Message)
	case route.InvalidMap:
		fault = InvalidMap
	case route.Failed:
	}
	return r.holdUp(fault, manager.State().Message)
}

// giveUp is for a state that finds no way on. That is the mission's business
// if it has a transition for it, and otherwise a fault.
func (r *Runner) giveUp(cause string) fsm.Result {
	if r.s.Machine.Handles(Blocked) {
		return fsm.Done(Blocked, cause)
	}
	return r.holdUp(NoViablePlan, cause)
}

func (r *Runner) holdUp(fault, cause string) fsm.Result {
	r.s.Trouble = Trouble{Fault: fault, Cause: cause}
	return fsm.Done(troubled, cause)
}

// followStep drives the route in force.
type followStep struct{ fsm.Base[*Runner] }

func (*followStep) Run(r *Runner) fsm.Result {
	twist, verdict := r.s.Follower.Step(r.view)
	r.order.Twist, r.order.Motion = twist, Follow
	r.noteProgress()
	switch verdict {
	case follow.Arrived:
		return fsm.Done(fsm.OK, string(verdict))
	case follow.StopLine:
		return fsm.Done(atStopLine, string(verdict))
	case follow.Stuck:
		return r.giveUp(string(verdict))
	case follow.Driving, follow.Blocked:
	}
	return fsm.Result{}
}

// stopLineStep stands until an operator says to go on.
type stopLineStep struct{ fsm.Base[*Runner] }

func (*stopLineStep) Start(r *Runner) { r.s.Leg.Held = true }

func (*stopLineStep) Run(r *Runner) fsm.Result {
	if r.s.Leg.Held {
		r.order.Activity = Idle
		return fsm.Result{}
	}
	r.s.Follower.Release()
	return fsm.Done(fsm.OK, "told to go on")
}

// heldUpStep keeps the leg, and what was visited, while the supervisor deals with the trouble.
type heldUpStep struct{ fsm.Base[*Runner] }

func (*heldUpStep) Run(r *Runner) fsm.Result {
	if r.s.Trouble != (Trouble{}) {
		return fsm.Result{}
	}
	r.s.Leg.Reason = "trying again"
	return fsm.Done(fsm.OK, "the fault is cleared")
}
