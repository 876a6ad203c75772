// Package core is everything that decides. It turns one tick's Inputs into
// that tick's Outputs, with no file, clock, goroutine, lock or random source,
// so it cannot tell a real rover from a simulated one or from a recording.
package core

import (
	"log/slog"

	"roverd/fsm"
	"roverd/internal/core/charging"
	"roverd/internal/core/estimate"
	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/internal/core/mission"
	"roverd/internal/core/msg"
	"roverd/internal/core/navigate"
	"roverd/internal/core/sensor"
	"roverd/internal/core/supervisor"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/follow"
	"roverd/nav/guard"
)

// Setup is what a core is built from. It does not change while the core runs.
type Setup struct {
	ID           int
	Site         site.Site // as configured
	Estimate     estimate.Setup
	Navigate     navigate.Setup
	Charging     charging.Setup
	Mission      mission.Setup
	Limits       supervisor.Limits
	SafeLocation string // a label, or empty
	LinkRequired bool

	// These tell whether a state file was written for this mission, and for this map and the start on it.
	MissionID, SiteID string
	MissionID1        string // as version 1 of the state file worked it out
}

// parts are what the stages of a tick work with. The exported fields are the core's saved state.
type parts struct {
	Edit       *site.Edit // the last, if the site has had one
	Keepouts   site.Switches
	Walls      mappedWalls
	Estimator  *estimate.Estimator
	Navigator  *navigate.Navigator
	Charging   *charging.Controller
	Mission    *mission.Runner
	Supervisor *supervisor.Supervisor
	Watchdog   watchdog
	Teleop     teleop
	Outbox     outbox

	setup Setup
	site  site.Site
	book  fleet.Book // saved with the mission

	// These last for one tick. Each is written by one stage, and read by the later ones.
	in       *Inputs
	estimate estimate.Estimate
	facts    supervisor.Facts
	view     follow.View
	decision supervisor.Decision
	jobs     msg.JobBoard
	log      event.Log
}

// A Core decides for one rover.
type Core struct {
	state
	orders      orders
	constraints constraints
	path        []byte // scratch space for the status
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
	c := &Core{state: state{Version: stateVersion, parts: parts{setup: setup, site: setup.Site, Keepouts: site.Switches{}}}}
	p := &c.parts
	p.Estimator, p.Supervisor = estimate.New(setup.Estimate), supervisor.New(chart, setup.Limits, &p.log)
	p.Navigator, err = navigate.New(setup.Navigate, navigate.Env{
		Estimate: &p.estimate, Unmapped: p.Estimator.Unmapped, Keepouts: func() []string { return c.AppendKeepouts(nil) },
		Orders: &p.book, Jobs: &p.jobs, Log: &p.log,
		ExplainWall: func(cause string, at nav.Point, within float64) string {
			return p.Walls.explain(cause, at, within, &p.estimate)
		},
	})
	if err != nil {
		return nil, err
	}
	p.Charging = charging.New(setup.Charging, charging.Env{
		Estimate: &p.estimate, Site: &p.site, Keepouts: p.Keepouts, Navigator: p.Navigator, Jobs: &p.jobs, Log: &p.log,
	})
	p.Mission, err = mission.New(setup.Mission, mission.Env{
		Estimate: &p.estimate, Site: &p.site, Keepouts: p.Keepouts, Navigator: p.Navigator, Charging: p.Charging, Orders: &p.book, Log: &p.log,
	})
	if err != nil {
		return nil, err
	}
	p.Teleop.parts, c.Operator.parts, c.Relocaliser.parts = p, p, p
	c.orders = orders{p, &c.Operator}
	p.Walls = newMappedWalls(&p.site, setup.Estimate.Body, setup.Estimate.Reach)
	c.constraints = constraints{body: setup.Estimate.Body, reach: setup.Estimate.Reach, points: make([]nav.Point, 0, 2*cap(p.Walls.Points))}
	c.Driver = newDriver(p)
	c.Guard = guardStage{parts: p, guard: guard.New(setup.Estimate.Body, setup.Estimate.Drive.Limits)}
	return c, nil
}

// Step is one tick.
func (c *Core) Step(in *Inputs, out *Outputs) {
	c.in, c.facts = in, supervisor.Facts{}
	c.log = event.Log{Now: in.Now, Events: out.Events[:0]}
	c.jobs = msg.JobBoard{Now: in.Now, Results: in.Results, Submitted: out.Jobs[:0], Cancelled: out.Cancelled[:0]}
	c.Operator.replies = out.Replies[:0]

	c.updateEstimate()
	c.takeRequests()
	c.watch()
	c.view = c.constraints.apply(&c.estimate, &c.site, c.Keepouts, &c.Walls)
	motion := c.decide()
	out.Command, out.Status.Guard = c.Guard.limit(motion)
	c.Estimator.Sent(out.Command)
	c.report(motion, out)
	c.in = nil
}

func (c *Core) updateEstimate() {
	c.Estimator.Update(c.in.Now, c.in.Samples)
	if !c.Started {
		c.Started, c.Watchdog.Since, c.estimate = true, c.in.Now, c.Estimator.Estimate()
		c.Charging.NoticeCharger()
		c.Operator.explainHold()
	}
	c.Estimator.UpdateBattery(c.in.Samples, c.Charging.Docked() || c.Charging.Need() == supervisor.ChargeHere)
	c.estimate = c.Estimator.Estimate()
	c.Relocaliser.receive()
}

// takeRequests takes in all that comes from people and from the planner.
func (c *Core) takeRequests() {
	c.Mission.BeginTick(c.in.Now)
	c.Navigator.Receive()
	if c.in.Site != nil {
		c.editSite(c.in.Site)
	}
	c.orders.take() // first, so that the fleet manager's reset cannot undo an operator's stop
	c.Operator.obey()
}

func (c *Core) editSite(edit *site.Edit) {
	old := c.site
	if edit.Version != old.Version+1 {
		c.log.Addf(slog.LevelWarn, event.Command, "site", "an edit of version %d of the site is refused, as version %d is in force", edit.Version-1, old.Version)
		return
	}
	c.Edit, c.site = edit, old.With(edit)
	c.site.Switch(c.Keepouts, nil, nil)
	c.Navigator.Replan("the site has been edited")
	c.Charging.SiteEdited(&old)
	c.log.Addf(slog.LevelInfo, event.Command, "site", "the site is edited, to version %d", edit.Version)
}

// Site returns the site in force.
func (c *Core) Site() site.Site { return c.site }

// watch works out the battery's needs, the faults, and the other facts that the supervisor goes by.
func (c *Core) watch() {
	f, est := &c.facts, &c.estimate
	c.Charging.Update(charging.Situation{
		Idle:    c.Mission.Phase() != msg.MissionRunning && !f.Override && !c.Teleop.active() && c.Driver.Duty != supervisor.Undock,
		Contact: c.in.DockContact, Charging: c.Supervisor.Mode() == supervisor.Charging,
		LowFault: c.Supervisor.HasFault(supervisor.BatteryLow), MissionHandlesFailure: c.Mission.HandlesDockFailure(),
	})
	c.orders.advance()

	var checks [sensor.Kinds + 1]string
	f.Tick, f.State, f.Pose, f.AtRest = est.Tick, c.Path, est.Pose, est.AtRest()
	f.Ready = len(appendFailedChecks(checks[:0], est)) == 0
	f.Paused, f.Manual = c.Operator.holds(), c.Teleop.active()
	f.Mission, f.Achieved, f.Outcome = c.Mission.Phase(), c.Mission.Achieved(), c.Driver.Outcome
	f.MustStay = c.Navigator.AtStopLine() || c.Mission.OnNode() && c.Charging.Need() == supervisor.NoNeed
	f.DataWaiting, f.Inbox = len(c.Outbox.Waiting) > 0, c.in.Messages
	c.Watchdog.watchWheels(est, &c.setup.Estimate.Drive)
	c.addEvidence(&f.Evidence)
	c.Charging.Inform(f)
	if c.Supervisor.Durable().SafeDue || c.Supervisor.Mode() == supervisor.Failure {
		const roundTrip = 2.5 // metres of range for each of straight line
		safe, known := c.safeLocation()
		f.SafeInRange = known && f.Range >= roundTrip*est.Pose.Dist(safe)
	}
}

// decide steps the supervisor, and then the behaviour that it names.
func (c *Core) decide() msg.MotionRequest {
	c.Navigator.Observe(c.view)
	c.Supervisor.Step(&c.facts, &c.decision)
	motion := c.Driver.step()
	motion.Activity = c.Supervisor.Activity(motion.Activity)
	c.orders.close()
	return motion
}
