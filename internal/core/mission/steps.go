package mission

import (
	"roverd/fsm"
	"roverd/nav/follow"
	"roverd/nav/route"
)

// The steps of a Goto. A step gives the name of the one that it wants next as its output.
const (
	planning   = "Plan"
	following  = "Follow"
	atStopLine = "StopLine"
	waiting    = "Wait"
	// Recovering is the state in which the rover backs off.
	Recovering = "Recover"
	rerouting  = "Reroute"
	heldUp     = "HeldUp"
)

// gotoSteps returns the machine that runs inside every Goto and errand.
func gotoSteps(name string) (*fsm.Chart[*Runner], error) {
	steps := []fsm.Type[*Runner]{
		fsm.TypeOf[*Runner, planStep](planning, following, heldUp, Blocked),
		fsm.TypeOf[*Runner, followStep](following, atStopLine, waiting, Recovering, rerouting, fsm.OK),
		fsm.TypeOf[*Runner, stopLineStep](atStopLine, following),
		fsm.TypeOf[*Runner, waitStep](waiting, following, Recovering, rerouting),
		fsm.TypeOf[*Runner, recoverStep](Recovering, following),
		fsm.TypeOf[*Runner, rerouteStep](rerouting, planning, heldUp, Blocked),
		fsm.TypeOf[*Runner, heldUpStep](heldUp, planning),
	}
	spec := fsm.Spec[*Runner]{Init: planning, Preemptions: []fsm.Preemption[*Runner]{{
		From: []string{planning, following, waiting, Recovering, rerouting}, To: planning, Label: "route out of date",
		When: func(r *Runner) (string, bool) { return r.s.EpochReason, r.s.Leg.Epoch != r.s.Epoch },
	}}}
	for _, step := range steps {
		for _, next := range step.Outputs {
			if next != fsm.OK && next != Blocked {
				spec.Transitions = append(spec.Transitions, fsm.Transition{From: step.Name, Output: next, To: next})
			}
		}
	}
	lib := fsm.NewLibrary((*Runner).now)
	lib.Register(steps...)
	return lib.Compile(name, spec)
}

// planStep stands still until there is a route.
type planStep struct{ fsm.Base[*Runner] }

func (*planStep) Start(r *Runner) {
	l := &r.s.Leg
	if l.Reason == "" {
		l.Reason = r.s.EpochReason
	}
	r.ask(l.Reason, l.Detour.UseSeen)
	l.Epoch, l.Reason, l.Scout, l.Routed = r.s.Epoch, "", scout{}, false
}

func (*planStep) Run(r *Runner) fsm.Result {
	manager := r.s.Manager
	if manager.Busy() {
		return fsm.Result{}
	}
	fault := PlannerTimeout
	switch manager.Outcome() {
	case route.Planned:
		r.adopt()
		r.s.Plans++
		r.s.Leg.Routed = true
		return fsm.Done(following, "the route is ready")
	case route.NoWay:
		return r.giveUp(manager.State().Message)
	case route.InvalidMap:
		fault = InvalidMap
	case route.Failed:
	}
	return r.holdUp(fault, manager.State().Message)
}

// followStep drives the route in force.
type followStep struct{ fsm.Base[*Runner] }

func (*followStep) Run(r *Runner) fsm.Result {
	verdict := r.follow()
	switch {
	case r.s.Leg.Missed:
		return fsm.Done(rerouting, missed)
	case verdict == follow.Arrived:
		return fsm.Done(fsm.OK, string(verdict))
	case verdict == follow.StopLine:
		return fsm.Done(atStopLine, string(verdict))
	case r.s.Leg.Scout.Asked:
		return fsm.Result{} // a new route is on its way
	case r.s.Follower.Triggered() && r.mayRecover(maxRecoveries):
		return fsm.Done(Recovering, tooNear)
	case verdict == follow.Blocked:
		return fsm.Done(waiting, string(verdict))
	case verdict == follow.Stuck:
		return r.whenStuck()
	}
	return fsm.Result{}
}

// follow gives the follower the wheels for this tick.
func (r *Runner) follow() follow.Verdict {
	r.takeScoutedRoute()
	twist, verdict := r.s.Follower.Step(r.view)
	r.order.Twist, r.order.Motion = twist, Follow
	if r.s.Leg.Missed = r.missedRow(); !r.s.Leg.Missed {
		r.noteProgress()
	}
	r.reopen()
	r.lengthen()
	r.scout()
	return verdict
}

// stopLineStep stands until an operator says to go on.
type stopLineStep struct{ fsm.Base[*Runner] }

func (*stopLineStep) Start(r *Runner) {
	r.s.Leg.Held = true
	r.recallScout()
}

func (*stopLineStep) Run(r *Runner) fsm.Result {
	if r.s.Leg.Held {
		r.order.Activity = Idle
		return fsm.Result{}
	}
	if r.s.Leg.Routed { // after a restart it is not
		r.s.Follower.Release()
	}
	return fsm.Done(following, "told to go on")
}
