// Package core is everything that decides. It turns one tick's Inputs into
// that tick's Outputs, with no file, clock, goroutine, lock or random source,
// so it cannot tell a real rover from a simulated one or from a recording.
package core

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"time"

	"roverd/fsm"
	"roverd/internal/event"
	"roverd/internal/mission"
	"roverd/internal/senses"
	"roverd/nav"
	"roverd/nav/guard"
)

// Setup is what a core is built from. It does not change while the core runs.
type Setup struct {
	Senses  senses.Setup
	Mission mission.Setup
}

// A Core is one rover's mind.
type Core struct {
	setup Setup
	guard *guard.Guard
	s     state

	// These last for one tick.
	in    *Inputs
	out   *Outputs
	log   event.Log
	order mission.Order

	path     []byte
	pathText string // kept, so that an unchanged path allocates nothing
}

// stateVersion is the version of what Save writes.
const stateVersion = 1

// state is all that a core carries from one tick to the next.
type state struct {
	Version    int
	Started    bool
	Since      time.Duration // the first tick
	Paused     bool
	Faults     []fault  // the gravest first
	NewGoal    *newGoal // an operator's, while it is being checked
	Guard      guardReport
	Senses     *senses.Senses
	Mission    *mission.Runner
	Supervisor *fsm.Machine[*Core]
}

// New returns a core that has not had its first tick.
func New(setup Setup) (*Core, error) {
	chart, err := Chart(setup)
	if err != nil {
		return nil, err
	}
	c := &Core{setup: setup, guard: guard.New(setup.Senses.Body, setup.Senses.Drive.Limits)}
	c.s = state{Version: stateVersion, Senses: senses.New(setup.Senses), Supervisor: chart.New(observe)}
	c.s.Mission = mission.New(setup.Mission, c.s.Senses, &c.log)
	return c, nil
}

// Step is one tick.
func (c *Core) Step(in *Inputs, out *Outputs) {
	out.Replies = out.Replies[:0]
	c.in, c.out, c.log = in, out, event.Log{Now: in.Now, Events: out.Events[:0]}
	c.order = mission.Order{Motion: mission.Hold, Activity: mission.Idle}
	if !c.s.Started {
		c.s.Started, c.s.Since = true, in.Now
		c.s.Supervisor.Start(c)
	}

	c.s.Senses.Update(in.Now, in.Drive, in.Scans)
	c.s.Mission.Receive(in.Answers, in.Estimates)
	c.obey()
	c.watch()
	c.s.Supervisor.Step(c)

	wheels := c.setup.Senses.Drive
	situation := c.s.Senses.Situation(in.StopButton)
	command, verdict := c.guard.Limit(wheels.Feasible(c.order.Twist), &situation)
	c.s.Senses.Sent(command)
	c.explainGuard(verdict)

	out.Command, out.Wheels = command, wheels.Wheels(command)
	out.Requests, out.Published = c.s.Mission.Dispatch(out.Requests[:0])
	out.Queries = append(out.Queries[:0], c.s.Mission.Queries()...)
	out.Status = c.status(verdict)
	out.Events, c.in, c.out = c.log.Events, nil, nil
}

func (c *Core) status(verdict guard.Verdict) Status {
	if c.path = c.appendPath(c.path[:0]); string(c.path) != c.pathText {
		c.pathText = string(c.path)
	}
	s := Status{
		Mode: c.mode(), Activity: c.activity(), State: c.pathText, Motion: c.order.Motion, Guard: verdict,
		Mission: c.s.Mission.Phase(), Pose: c.s.Senses.View().Pose, Route: c.s.Mission.RouteState(),
	}
	if len(c.s.Faults) > 0 {
		s.Fault, s.Cause = c.s.Faults[0].Name, c.s.Faults[0].Cause
	}
	return s
}

// guardReport keeps a guard that holds the rover back on and off from flooding the log.
type guardReport struct {
	Verdict guard.Verdict
	Until   time.Duration
}

func (c *Core) explainGuard(verdict guard.Verdict) {
	const quiet = 2 * time.Second
	if verdict == guard.Clear || verdict == guard.Braking || c.order.Twist == (nav.Twist{}) {
		return
	}
	if verdict != c.s.Guard.Verdict || c.in.Now >= c.s.Guard.Until {
		c.log.Addf(slog.LevelInfo, event.Guard, string(verdict), "the guard stops the wheels: %s", verdict)
	}
	c.s.Guard = guardReport{Verdict: verdict, Until: c.in.Now + quiet}
}

// Save returns the core's whole state as plain data.
func (c *Core) Save() ([]byte, error) { return json.Marshal(&c.s) }

// Restore returns a core that continues, bit for bit, from where one with the same setup was saved.
func Restore(setup Setup, saved []byte) (*Core, error) {
	c, err := New(setup)
	if err != nil {
		return nil, err
	}
	c.s.Version = 0
	err = json.Unmarshal(saved, &c.s)
	if c.s.Version != stateVersion {
		return nil, fmt.Errorf("the saved state is not of version %d", stateVersion)
	}
	if err != nil {
		return nil, fmt.Errorf("the saved state is damaged: %w", err)
	}
	return c, nil
}
