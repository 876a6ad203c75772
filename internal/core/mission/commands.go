package mission

import (
	"errors"

	"roverd/nav/route"
)

// Start begins the configured mission.
func (r *Runner) Start() error {
	switch {
	case r.setup.Script == nil:
		return errors.New("no mission is configured")
	case r.s.Phase == Running:
		return errors.New("a mission is running already; cancel it first")
	}
	r.begin(r.setup.Script, nil)
	r.s.Leg = leg{}
	return nil
}

// Replace gives up any mission for the default script, with m as its goal.
func (r *Runner) Replace(m route.Mission) error {
	script, err := Plain(m)
	if err == nil {
		r.begin(script, &m)
	}
	return err
}

func (r *Runner) begin(script *Script, ordered *route.Mission) {
	r.end()
	r.s.Machine, r.s.Ordered, r.s.Fleet = script.chart.New(observe), ordered, false
	r.s.Phase, r.s.Starting, r.s.Short = Running, true, false
}

// launch starts the machine, and reports true, if that is still to be done.
func (r *Runner) launch() bool {
	if !r.s.Starting {
		return false
	}
	r.s.Starting = false
	r.s.Machine.Start(r)
	return true
}

func (r *Runner) end() {
	r.EndErrand()
	if r.s.Machine != nil {
		r.s.Machine.Teardown(r)
	}
	r.s.Phase, r.s.Starting = None, false
}

// Cancel gives the mission up.
func (r *Runner) Cancel() error {
	if r.s.Phase != Running {
		return errors.New("no mission is running")
	}
	r.end()
	return nil
}

// Next takes the transition that waits for an operator.
func (r *Runner) Next() error {
	if r.s.Phase != Running {
		return errors.New("no mission is running")
	}
	return r.s.Machine.Next(r)
}

// Interrupt leaves the active states, and waits for ResumeAt.
func (r *Runner) Interrupt() error {
	if r.s.Phase != Running {
		return errors.New("no mission is running")
	}
	r.EndErrand()
	r.launch()
	return r.s.Machine.Interrupt(r)
}

// ResumeAt goes on with the mission, even a complete one, at the named state.
func (r *Runner) ResumeAt(state string) error {
	if r.s.Phase == None {
		return errors.New("no mission has been started")
	}
	r.EndErrand()
	r.launch()
	err := r.s.Machine.Resume(r, state)
	if err == nil {
		r.s.Phase = Running
	}
	return err
}

// Release lets the rover go on from a stop line.
func (r *Runner) Release() error {
	switch {
	case r.s.Leg.Held:
		r.s.Leg.release()
		return nil
	case r.s.Phase == Running && r.s.Machine.Waiting(r):
		return errors.New("the mission waits for next, or for resume with the name of a state")
	}
	return errors.New("the rover is neither paused nor at a stop line")
}
