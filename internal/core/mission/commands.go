package mission

import (
	"errors"

	"roverd/internal/core/msg"
	"roverd/nav/route"
)

var errNotRunning = errors.New("no mission is running")

// Start begins the configured mission.
func (r *Runner) Start() error {
	switch {
	case r.setup.Script == nil:
		return errors.New("no mission is configured")
	case r.s.Phase == msg.MissionRunning:
		return errors.New("a mission is running already; cancel it first")
	}
	r.begin(r.setup.Script, nil)
	r.env.Navigator.Rewind()
	return nil
}

// Replace cancels any mission, and starts the default script with m as its goal.
func (r *Runner) Replace(m route.Mission) error {
	script, err := DefaultScript(m)
	if err == nil {
		r.begin(script, &m)
	}
	return err
}

func (r *Runner) begin(script *Script, goal *route.Mission) {
	r.end()
	r.s.Machine, r.s.Goal, r.s.Fleet = script.chart.New(observe), goal, false
	r.s.Phase, r.s.Starting, r.s.ShortOfGoal = msg.MissionRunning, true, false
}

// launch starts the machine, if that is still to be done.
func (r *Runner) launch() {
	if r.s.Starting {
		r.s.Starting = false
		r.s.Machine.Start(r)
	}
}

func (r *Runner) end() {
	r.env.Navigator.EndErrand()
	if r.s.Machine != nil {
		r.s.Machine.Teardown(r)
	}
	r.s.Phase, r.s.Starting = msg.NoMission, false
}

// Cancel gives the mission up.
func (r *Runner) Cancel() error {
	if r.s.Phase != msg.MissionRunning {
		return errNotRunning
	}
	r.end()
	return nil
}

// Next takes the transition that waits for an operator.
func (r *Runner) Next() error {
	if r.s.Phase != msg.MissionRunning {
		return errNotRunning
	}
	return r.s.Machine.Next(r)
}

// Interrupt leaves the active states, and waits for ResumeAt.
func (r *Runner) Interrupt() error {
	if r.s.Phase != msg.MissionRunning {
		return errNotRunning
	}
	r.env.Navigator.EndErrand()
	r.launch()
	return r.s.Machine.Interrupt(r)
}

// ResumeAt goes on with the mission, even a complete one, at the named state.
func (r *Runner) ResumeAt(state string) error {
	if r.s.Phase == msg.NoMission {
		return errors.New("no mission has been started")
	}
	r.env.Navigator.EndErrand()
	r.launch()
	err := r.s.Machine.Resume(r, state)
	if err == nil {
		r.s.Phase = msg.MissionRunning
	}
	return err
}

// Release lets the rover go on from a stop line.
func (r *Runner) Release() error {
	released := r.env.Navigator.Release()
	switch {
	case released:
		return nil
	case r.s.Phase == msg.MissionRunning && r.s.Machine.Waiting(r):
		return errors.New("the mission waits for next, or for resume with the name of a state")
	}
	return errors.New("the rover is neither paused nor at a stop line")
}
