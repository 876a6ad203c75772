package supervisor

import (
	"roverd/fsm"
	"roverd/internal/core/msg"
)

// The states inside Failure. Each gives the name of the one that it wants next as its output.
const (
	stalling       = "Stall"
	rebooting      = "Reboot"
	requesting     = "RequestHelp"
	awaiting       = "AwaitHelp"
	authenticating = "Authenticate"
	rescued        = "Rescue"
)

func failureChart() (*fsm.Chart[*Supervisor], error) {
	states := []fsm.Type[*Supervisor]{
		fsm.TypeOf[*Supervisor, stallState](stalling, rebooting, requesting),
		fsm.TypeOf[*Supervisor, rebootState](rebooting, rebooting, requesting),
		fsm.TypeOf[*Supervisor, requestState](requesting, awaiting, requesting),
		fsm.TypeOf[*Supervisor, awaitState](awaiting, authenticating, requesting),
		fsm.TypeOf[*Supervisor, authenticateState](authenticating, rebooting, requesting, awaiting),
		fsm.TypeOf[*Supervisor, rescueState](rescued, stalling),
	}
	spec := fsm.Spec[*Supervisor]{Init: stalling, Preemptions: []fsm.Preemption[*Supervisor]{
		{To: rescued, Label: "driven by hand", When: func(s *Supervisor) (string, bool) {
			return "an operator drives by hand", s.facts.Manual && s.mayRescue()
		}},
		{From: []string{rebooting, requesting, awaiting, authenticating}, To: stalling, Label: "another fault, or reset",
			When: func(s *Supervisor) (string, bool) { return "starting afresh on the gravest fault", !s.s.Case.Acting }},
	}}
	for _, state := range states {
		for _, next := range state.Outputs {
			spec.Transitions = append(spec.Transitions, fsm.Transition{From: state.Name, Output: next, To: next})
		}
	}
	lib := newLibrary()
	lib.Register(states...)
	return lib.Compile(string(Failure), spec)
}

// failureState lasts until every fault is cleared.
type failureState struct{ composite }

func (f *failureState) Start(s *Supervisor) {
	f.composite.Start(s)
	s.s.Activity = stall
}

func (f *failureState) Teardown(s *Supervisor) {
	f.composite.Teardown(s)
	s.s.Activity, s.s.Wait = "", 0
}

func activityOf(state string) msg.Activity {
	switch state {
	case rebooting:
		return reboot
	case requesting:
		return requestingHelp
	case awaiting:
		return awaitingHelp
	case authenticating:
		return authentication
	}
	return stall
}

func (f *failureState) Run(s *Supervisor) fsm.Result {
	switch {
	case s.s.Case.Open:
		result := f.composite.Run(s)
		s.s.Activity = activityOf(f.Inner.Active())
		return result
	case s.mustCharge():
		return fsm.Done(string(Charging), "no fault is left, and the battery is not full")
	}
	return fsm.Done(string(OK), "no fault is left")
}

// nextAction selects the state for the first pending action. With none left, it asks the fleet manager again.
func (s *Supervisor) nextAction(reason string) fsm.Result {
	c := &s.s.Case
	c.Acting = true
	if len(c.Pending) == 0 {
		c.Pending = []Action{FleetHelp}
	}
	if c.Pending[0] == Reboot {
		return fsm.Done(rebooting, reason)
	}
	return fsm.Done(requesting, reason)
}

// countDown takes one tick off the active state's wait.
func (s *Supervisor) countDown() { s.s.Wait = max(0, s.s.Wait-s.facts.Tick) }

func (c *faultCase) popAction() (action Action) {
	action, c.Pending = c.Pending[0], c.Pending[1:]
	return action
}

// stallState waits for the rover to come to rest. With the emergency stop, that is all there is to do.
type stallState struct{ fsm.Base[*Supervisor] }

func (*stallState) Start(s *Supervisor) { s.s.Wait = s.limits.Stall }

func (*stallState) Run(s *Supervisor) fsm.Result {
	c := &s.s.Case
	if !c.Stopped {
		if !s.facts.AtRest {
			s.countDown()
		}
		c.Stopped = s.facts.AtRest || s.s.Wait == 0
		return fsm.Result{} // a fault that has gone meanwhile needs no action
	}
	if len(c.Pending) == 0 {
		return fsm.Result{}
	}
	return s.nextAction("the rover is at rest")
}

// rebootState restarts what failed. If that helps, the fault is cleared and the state is pre-empted.
type rebootState struct{ fsm.Base[*Supervisor] }

func (*rebootState) Start(s *Supervisor) {
	c := &s.s.Case
	c.popAction()
	s.s.Wait, c.Settling = max(s.limits.Reboot, s.limits.Settle), s.limits.Settle
	s.decision.Restart = append(s.decision.Restart, c.Fault)
}

func (*rebootState) Run(s *Supervisor) fsm.Result {
	c := &s.s.Case
	c.Settling = max(0, c.Settling-s.facts.Tick)
	s.countDown()
	if s.s.Wait > 0 {
		return fsm.Result{}
	}
	return s.nextAction("the reboot has not helped")
}

// mayRescue reports whether the active faults allow manual driving.
func (s *Supervisor) mayRescue() bool {
	return !s.HasFault(EmergencyStop) && !s.facts.Evidence[Drive].present() && !s.facts.Evidence[Lidar].present()
}

// rescueState lets an operator drive by hand despite a fault.
type rescueState struct{ fsm.Base[*Supervisor] }

func (*rescueState) Start(s *Supervisor) {
	s.openCase(s.s.Case.Fault)
	s.s.Duty, s.s.Case.Stopped, s.s.Wait = Manual, false, 0
}

func (*rescueState) Teardown(s *Supervisor) { s.s.Duty = Stand }

func (*rescueState) Run(s *Supervisor) fsm.Result {
	if s.facts.Manual && s.mayRescue() {
		return fsm.Result{}
	}
	return fsm.Done(stalling, "driving by hand has ended")
}
