package core

import (
	"time"

	"roverd/fsm"
	"roverd/internal/mission"
)

// The activities outside OK.
const (
	stall    mission.Activity = "stall"
	charging mission.Activity = "charging"
)

func (c *Core) now() time.Duration { return c.log.Now }

func observe(c *Core, change fsm.Change) { c.log.Change(change) }

// supervisor returns the top of the statechart. Users cannot rewire it.
func supervisor(script *mission.Script) (*fsm.Chart[*Core], error) {
	duties, err := okChart(script)
	if err != nil {
		return nil, err
	}
	lib := fsm.NewLibrary((*Core).now)
	lib.Register(
		fsm.Type[*Core]{Name: string(OK), Chart: duties, New: func() fsm.State[*Core] { return &okState{Duties: duties.New(observe)} }},
		fsm.Type[*Core]{Name: string(Failure), Outputs: []string{fsm.OK}, New: func() fsm.State[*Core] { return &failureState{} }},
		fsm.Type[*Core]{Name: string(Charging), Outputs: []string{fsm.OK}, New: func() fsm.State[*Core] { return &chargingState{} }},
	)
	return lib.Compile("supervisor", fsm.Spec[*Core]{
		Init: string(OK),
		Transitions: []fsm.Transition{
			{From: string(Failure), Output: fsm.OK, To: string(OK)},
			{From: string(Charging), Output: fsm.OK, To: string(OK)},
		},
		Preemptions: []fsm.Preemption[*Core]{
			{To: string(Failure), Label: "a fault", When: (*Core).faulty},
			{From: []string{string(OK)}, To: string(Charging), Label: "on a charger", When: (*Core).plugged},
		},
	})
}

// Chart returns the statechart that a core with this setup runs, with the mission inside it.
func Chart(setup Setup) (*fsm.Chart[*Core], error) { return supervisor(setup.Mission.Script) }

func (c *Core) faulty() (reason string, ok bool) {
	if len(c.s.Faults) == 0 {
		return "", false
	}
	return c.s.Faults[0].Name, true
}

func (c *Core) plugged() (reason string, ok bool) { return "a charger is connected", c.in.Charging }

func (c *Core) mode() Mode { return Mode(c.s.Supervisor.Active()) }

func (c *Core) activity() mission.Activity {
	switch c.mode() {
	case Failure:
		return stall
	case Charging:
		return charging
	default:
		return c.order.Activity
	}
}

// appendPath appends the supervisor's active states, and below them the mission's.
func (c *Core) appendPath(buf []byte) []byte {
	const inMission = string(OK) + "/" + dutyMission
	if buf = c.s.Supervisor.AppendPath(c, buf); string(buf) != inMission || c.s.Mission.Phase() != mission.Running {
		return buf
	}
	if long := c.s.Mission.AppendPath(append(buf, '/')); len(long) > len(buf)+1 {
		return long
	}
	return buf
}

// failureState stands still until every fault is gone and the rover is at rest.
type failureState struct{ fsm.Base[*Core] }

func (*failureState) Run(c *Core) fsm.Result {
	if c.s.Mission.Probe(); len(c.s.Faults) > 0 || !c.s.Senses.View().AtRest() {
		return fsm.Result{}
	}
	return fsm.Done(fsm.OK, "no fault is left")
}

// chargingState stands still while a charger is connected.
type chargingState struct{ fsm.Base[*Core] }

func (*chargingState) Run(c *Core) fsm.Result {
	if c.in.Charging {
		return fsm.Result{}
	}
	return fsm.Done(fsm.OK, "the charger is gone")
}
