// Package charging decides when and where the rover charges, and docks it. It is part of the pure core.
//
// The Controller is a state machine with two regions. One says what the battery needs:
//
//	NoNeed       -> GoToCharger  the range is too short, or the mission or the fleet manager asks
//	NoNeed       -> ChargeHere   a charger is connected, or the solar panels are to open
//	GoToCharger  -> ChargeHere   current flows, or the dock's contact closes
//	GoToCharger  -> GoToCharger  docking has failed, and another charger is in easy reach
//	ChargeHere   -> GoToCharger  the current has stopped while the rover is docked
//	any          -> NoNeed       the battery is full, or the rover is sent elsewhere
//
// The other, DockState, says how the rover stands to a charger:
//
//	away         -> at a charger  it has reached the gate, or is found standing in one
//	at a charger -> leaving       it has somewhere to drive to
//	leaving      -> at a charger  it must dock again, or an Undock has backed out only a little
//	leaving      -> away          it has backed out
//	any          -> away          it is driven by hand, or its pose is set
//
// The supervisor reads both in its Facts, and hands the wheels to DriveToCharger, Dock or Undock.
package charging

import (
	"math"

	"roverd/battery"
	"roverd/internal/core/estimate"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/navigate"
	"roverd/internal/core/supervisor"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/guard"
)

// Setup is what a Controller is built from.
type Setup struct {
	Battery battery.Config
	InPlace bool // the rover has solar panels
	Body    nav.Footprint
	Limits  nav.Limits
	// The planner is asked where to charge up to Attempts times, and has Timeout seconds each time.
	Attempts int
	Timeout  float64
}

// Env is what a Controller reads of the rest of the core, and what it works through.
type Env struct {
	Estimate  *estimate.Estimate
	Site      *site.Site
	Keepouts  site.Switches
	Navigator *navigate.Navigator
	Jobs      *msg.JobBoard
	Log       *event.Log
}

// A Situation is what else it goes by on one tick.
type Situation struct {
	Idle     bool // the rover has no mission to run, and no operator has just sent it anywhere
	Contact  bool // the dock's contact pin is closed
	Charging bool // the supervisor's mode is
	LowFault bool // battery_low stands
	// MissionHandlesFailure says that the mission has a transition for the failure of its Dock or Undock.
	MissionHandlesFailure bool
}

// A Controller owns all state that is about charging. Its exported fields are saved with the core.
type Controller struct {
	Budget  budget
	State   DockState
	Mission DockRequest
	Fleet   FleetRequest
	// WantsToDrive says that the mission would move, were the rover not at a charger.
	WantsToDrive bool

	setup     Setup
	env       Env
	guard     *guard.Guard // asked in advance whether the way in or out is free
	situation Situation
}

// A DockState says how the rover stands to the chargers. Its zero value is away from all.
type DockState struct {
	Charger      string // the one that the rover is in, or in front of
	Leaving      bool
	Pilot        pilot
	EntryBlocked bool // docking has failed with something in the way in
	ExitBlocked  bool
}

// New returns a controller for a rover that needs no charge, and is away from all chargers.
func New(setup Setup, env Env) *Controller {
	return &Controller{setup: setup, env: env, guard: guard.New(setup.Body, setup.Limits), Budget: budget{setup: setup, env: env}}
}

// Update settles whether the rover must charge, or is asked to.
func (c *Controller) Update(s Situation) {
	c.situation = s
	before, atRest := c.Budget.Need, c.env.Estimate.AtRest()
	c.serveRequests()
	c.Fleet.Stopped = c.Fleet.Stopped && atRest
	c.Budget.update(c.State.Charger, s.Contact, s.Idle && atRest && !c.Fleet.Stopped)
	if c.Budget.Need == supervisor.ChargeHere && before != supervisor.ChargeHere {
		c.State.Pilot, c.State.EntryBlocked, c.WantsToDrive = pilot{}, false, false
		c.NoticeCharger()
	}
}

// Inform fills in the facts that are about charging, and adds the evidence of its faults.
func (c *Controller) Inform(f *supervisor.Facts) {
	b := &c.Budget
	f.Need, f.Full, f.Range = b.Need, c.env.Estimate.Battery.Full, b.spareRange()
	f.Docked, f.WantsToDrive = c.Docked(), c.WantsToDrive
	f.LinedUp = f.Docked && c.State.Charger == b.Charger
	if c.setup.Battery.Sensor == "none" {
		f.Range = math.MaxFloat32
	}
	if timeout := &f.Evidence[supervisor.PlannerTimeout]; b.unanswered() && timeout.Cause == "" {
		*timeout = supervisor.FaultEvidence{Source: "route", Cause: "the planner does not say where to charge"}
	}
	if c.State.ExitBlocked {
		f.Evidence[supervisor.NoViablePlan] = supervisor.FaultEvidence{Source: "dock", Cause: exitBlocked}
	}
	if cause := b.lowCause(f.Need == supervisor.GoToCharger && f.LinedUp); cause != "" {
		f.Evidence[supervisor.BatteryLow] = supervisor.FaultEvidence{Source: "battery", Cause: cause}
	}
}

// Need returns what the battery asks for.
func (c *Controller) Need() supervisor.Need { return c.Budget.Need }

// Docked reports whether the rover is in a charger, or on the way into it or out of it.
func (c *Controller) Docked() bool { return c.State.Charger != "" }

// Undecided reports whether the rover must wait to hear if the battery covers its new route.
func (c *Controller) Undecided() bool { return c.Budget.undecided() }

// NoticeCharger notes a charger that the rover stands in, though it has not driven in by itself.
func (c *Controller) NoticeCharger() {
	for _, charger := range c.env.Site.Chargers {
		if charger.Holds(c.env.Estimate.Pose) {
			c.State.Charger = charger.Label
		}
	}
}

// Moved is for a rover that has been driven by hand, or has learnt that it stands somewhere else.
func (c *Controller) Moved() {
	c.State = DockState{}
	c.NoticeCharger()
}

// Reconsider drops the decision to charge, so that it is made anew.
func (c *Controller) Reconsider() { c.Budget.reconsider() }

// SendElsewhere ends any charging, unless the battery turns out to be too low.
func (c *Controller) SendElsewhere() {
	c.WantsToDrive = false
	c.Fleet.fail("the rover has been sent elsewhere")
	c.Budget.reconsider()
}

// Retry lets what has failed be tried again.
func (c *Controller) Retry() {
	c.State.ExitBlocked = false
	c.Budget.retry()
}

// SiteEdited lets go of a charger that has been moved or removed, and asks anew where to charge.
func (c *Controller) SiteEdited(old *site.Site) {
	changed := func(label string) bool {
		was, _ := old.Charger(label)
		is, _ := c.env.Site.Charger(label)
		return was != is
	}
	if changed(c.State.Charger) {
		c.Moved()
	}
	c.Budget.retry()
	if c.Budget.Need == supervisor.GoToCharger && changed(c.Budget.Charger) {
		c.Budget.reconsider()
	}
}

// Memory is what outlasts a restart.
type Memory struct {
	Charger  string       `json:"charger,omitempty"` // that the rover is in, or in front of
	Charging bool         `json:"charging,omitempty"`
	Mission  DockRequest  `json:"mission_request,omitzero"`
	Fleet    FleetRequest `json:"fleet_request,omitzero"`
}

// Memory returns what Recall needs.
func (c *Controller) Memory() Memory {
	return Memory{c.State.Charger, c.Budget.Need == supervisor.ChargeHere, c.Mission, c.Fleet}
}

// Recall has a new controller go on with what a restart has interrupted.
func (c *Controller) Recall(m Memory) {
	c.Mission, c.Fleet = m.Mission, m.Fleet
	_, known := c.env.Site.Charger(m.Charger)
	if known {
		c.State.Charger = m.Charger
	}
	switch {
	case m.Charging && known:
		c.Budget.goToCharger(m.Charger, false)
	case m.Charging && c.setup.InPlace:
		c.Budget.Need = supervisor.ChargeHere
	}
}
