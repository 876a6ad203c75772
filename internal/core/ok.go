package core

import (
	"roverd/fsm"
	"roverd/internal/mission"
)

// The states inside OK.
const (
	dutyChecking = "Checking"
	dutyIdle     = "Idle"
	dutyPaused   = "Paused"
	dutyMission  = "Mission"
)

// duty returns the state that OK should be in, and why.
func (c *Core) duty() (state, reason string) {
	switch {
	case !c.ready():
		return dutyChecking, "waiting for the devices"
	case c.s.Paused:
		return dutyPaused, "paused by an operator"
	case c.s.Mission.Phase() == mission.Running:
		return dutyMission, "there is a mission to run"
	}
	return dutyIdle, "there is nothing to do"
}

func okChart(script *mission.Script) (*fsm.Chart[*Core], error) {
	lib := fsm.NewLibrary((*Core).now)
	stand := func() fsm.State[*Core] { return &fsm.Base[*Core]{} }
	lib.Register(
		fsm.Type[*Core]{Name: dutyChecking, New: stand},
		fsm.Type[*Core]{Name: dutyIdle, New: stand},
		fsm.Type[*Core]{Name: dutyPaused, New: stand},
		fsm.Type[*Core]{Name: dutyMission, Chart: script.Figure(), New: func() fsm.State[*Core] { return &missionState{} }},
	)
	return lib.Compile(string(OK), fsm.Spec[*Core]{
		Init: dutyChecking,
		Preemptions: []fsm.Preemption[*Core]{
			whenDuty(dutyPaused, "pause"),
			whenDuty(dutyMission, "a mission"),
			whenDuty(dutyIdle, "no mission"),
		},
	})
}

func whenDuty(state, label string) fsm.Preemption[*Core] {
	return fsm.Preemption[*Core]{To: state, Label: label, When: func(c *Core) (string, bool) {
		duty, reason := c.duty()
		return reason, duty == state
	}}
}

type okState struct {
	fsm.Base[*Core]
	Duties *fsm.Machine[*Core]
}

func (s *okState) Start(c *Core)                   { s.Duties.Start(c) }
func (s *okState) Run(c *Core) fsm.Result          { return s.Duties.Step(c) }
func (s *okState) Child(*Core) *fsm.Machine[*Core] { return s.Duties }

func (s *okState) Teardown(c *Core) {
	s.Duties.Teardown(c)
	c.s.Mission.Replan("the mission continues after a stop")
}

// missionState runs the mission. The mission outlives it: leaving only suspends.
type missionState struct{ fsm.Base[*Core] }

func (*missionState) Start(c *Core)    { c.s.Mission.Continue() }
func (*missionState) Teardown(c *Core) { c.s.Mission.Suspend() }

func (*missionState) Run(c *Core) fsm.Result {
	c.order = c.s.Mission.Run()
	return fsm.Result{}
}
