// Package core is everything that decides. It turns one tick's Inputs into
// that tick's Outputs, with no file, clock, goroutine, lock or random source,
// so it cannot tell a real rover from a simulated one or from a recording.
package core

import (
	"log/slog"
	"time"

	"roverd/battery"
	"roverd/fsm"
	"roverd/internal/core/energy"
	"roverd/internal/core/estimate"
	"roverd/internal/core/event"
	"roverd/internal/core/mission"
	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
	"roverd/internal/core/supervisor"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/guard"
)

// Setup is what a core is built from. It does not change while the core runs.
type Setup struct {
	ID           int
	Senses       estimate.Setup
	Mission      mission.Setup
	Energy       energy.Setup
	Chargers     []site.Charger
	Limits       supervisor.Limits
	SafeLocation *nav.Point
	LinkRequired bool
	// These differ whenever the mission, or the map and the start on it, are configured otherwise.
	MissionID, SiteID string
}

// A Core is one rover's mind.
type Core struct {
	setup Setup
	guard *guard.Guard
	s     state

	// These last for one tick.
	in     *Inputs
	out    *Outputs
	log    event.Log
	jobs   msg.JobBoard
	facts  supervisor.Facts
	orders supervisor.Orders
	order  mission.Order

	path []byte
}

// Chart returns the statechart that a core with this setup runs, with the mission inside it.
func Chart(setup Setup) (*fsm.Chart[*supervisor.Supervisor], error) {
	return supervisor.Chart(setup.Mission.Script.Figure())
}

// New returns a core that has not had its first tick.
func New(setup Setup) (*Core, error) {
	chart, err := Chart(setup)
	if err != nil {
		return nil, err
	}
	c := &Core{setup: setup, guard: guard.New(setup.Senses.Body, setup.Senses.Drive.Limits)}
	c.s = state{
		Version: stateVersion, Senses: estimate.New(setup.Senses), Gauge: battery.NewGauge(setup.Energy.Battery),
		Supervisor: supervisor.New(chart, setup.Limits, &c.log), Berth: berth{At: nowhere},
	}
	if c.s.Mission, err = mission.New(setup.Mission, c.s.Senses, &c.jobs, &c.log); err != nil {
		return nil, err
	}
	c.s.Energy = energy.New(setup.Energy, c.s.Gauge, c.s.Mission.Keepouts, &c.jobs, &c.log)
	return c, nil
}

// Step is one tick.
func (c *Core) Step(in *Inputs, out *Outputs) {
	out.Replies = out.Replies[:0]
	c.in, c.out, c.log = in, out, event.Log{Now: in.Now, Events: out.Events[:0]}
	c.jobs = msg.JobBoard{Now: in.Now, Results: in.Results, Submitted: out.Jobs[:0], Cancelled: out.Cancelled[:0]}
	c.facts = supervisor.Facts{}

	c.estimate()
	c.takeOrders() // first, so that a reset from the ground cannot undo an operator's stop
	c.obey()
	c.budget()
	c.tendOrder()
	c.gather()
	c.s.Supervisor.Step(&c.facts, &c.orders)
	c.work()
	c.closeOrder()
	command, verdict := c.limit()

	out.Command, out.Wheels = command, c.setup.Senses.Drive.Wheels(command)
	out.Panels = c.panelsOpen()
	out.Published = c.s.Mission.Dispatch()
	c.restart()
	for _, query := range c.s.Senses.AppendSearch(nil) {
		c.jobs.Submit(msg.Job{JobID: msg.JobID{Kind: msg.RelocaliseJob, ID: query.ID}, Search: new(query)}, c.setup.Limits.Reboot)
	}
	out.Jobs, out.Cancelled = c.jobs.Submitted, c.jobs.Cancelled
	c.explainWait()
	c.post()
	c.status(&out.Status, verdict)
	out.OrderNews = c.orderNews()
	out.Remember = c.worthRemembering()
	out.Events, c.in, c.out = c.log.Events, nil, nil
}

func (c *Core) estimate() {
	in, s := c.in, &c.s
	s.Senses.Update(in.Now, in.Samples)
	if !s.Started {
		s.Started, s.Since = true, in.Now
		c.findBerth()
		if s.Operator.Doubt != "" {
			c.log.Addf(slog.LevelWarn, event.Restart, "", "%s; the rover waits for start, resume or goto", s.Operator.Doubt)
		}
	}
	need, _ := s.Energy.Need()
	for sample := range in.Samples.Of(sensor.Battery) {
		s.SensesCurrent = sample.Battery.HasAmps
		if sample.Battery.At > in.Now+time.Second {
			continue
		}
		s.Gauge.Update(sample.Battery, battery.Use{
			Metres: s.Senses.Odometry.Distance(), Moving: !s.Senses.View().AtRest(),
			Expect: s.Berth.At != nowhere || need == supervisor.ChargeHere,
		})
	}
	c.takeHints()
	s.Mission.Receive()
}
