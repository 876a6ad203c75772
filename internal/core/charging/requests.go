package charging

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
)

// A DockRequest is what a Dock or Undock state of the mission asks for. Its zero value is none.
type DockRequest struct {
	Dock     bool        `json:"dock,omitempty"`
	Undock   bool        `json:"undock,omitempty"`
	Charger  string      `json:"charger,omitempty"`  // empty: any
	Distance float64     `json:"distance,omitempty"` // to back out, or at least to approach; 0: the charger's own
	Outcome  msg.Outcome `json:"outcome,omitempty"`
	Cause    string      `json:"cause,omitempty"` // of a failure
}

// SetMissionRequest replaces the mission's request.
func (c *Controller) SetMissionRequest(r DockRequest) { c.Mission = r }

// MissionRequest returns the mission's request, with its outcome so far.
func (c *Controller) MissionRequest() DockRequest { return c.Mission }

// open returns the request while it has no outcome, and then none.
func (r DockRequest) open() DockRequest {
	if r.Outcome != msg.InProgress {
		return DockRequest{}
	}
	return r
}

// SkipCharging ends the mission's Dock with success, though the battery is not full.
func (c *Controller) SkipCharging() {
	if c.Mission.open().Dock {
		c.Mission.Outcome = msg.Done
	}
}

// A FleetRequest is what the fleet manager has said about charging.
type FleetRequest struct {
	Open    bool   `json:"open,omitempty"`    // from startCharging until the battery charges
	Charger string `json:"charger,omitempty"` // empty: from the solar panels
	Failure string `json:"failure,omitempty"` // why it has ended without that
	// Stopped keeps a rover that stands on live contacts after stopCharging from charging again for that reason alone.
	Stopped bool `json:"stopped,omitempty"`
}

func (r *FleetRequest) fail(why string) {
	if r.Open {
		*r = FleetRequest{Failure: why}
	}
}

// FleetRequest returns how the fleet manager's request stands.
func (c *Controller) FleetRequest() FleetRequest { return c.Fleet }

// StartCharging takes the fleet manager's request to charge: at the named charger, or else wherever is nearest.
func (c *Controller) StartCharging(label string) error {
	if label != "" || !c.setup.InPlace {
		if !c.Docked() {
			c.NoticeCharger()
		}
		label = c.chargerFor(label)
		if cause := c.missing(label); cause != "" {
			return errors.New(cause)
		}
	}
	c.Fleet = FleetRequest{Open: true, Charger: label}
	return nil
}

// StopCharging takes the fleet manager's request to stop.
func (c *Controller) StopCharging() {
	c.Fleet = FleetRequest{Stopped: true, Failure: "stopCharging came before the charging had begun"}
	c.Budget.reconsider()
}

// CancelFleetRequest reports whether there was one to cancel.
func (c *Controller) CancelFleetRequest() (cancelled bool) {
	cancelled = c.Fleet.Open
	c.Fleet.fail("cancelled")
	return cancelled
}

// serveRequests turns a request into a need, and ends it once it is met. The fleet manager's comes first.
func (c *Controller) serveRequests() {
	b, request := &c.Budget, c.Mission.open()
	if c.Fleet.Open {
		c.serveFleet()
		return
	}
	if !request.Dock && !request.Undock {
		if b.Requested && b.Need == supervisor.GoToCharger { // the state that asked has been left
			b.reconsider()
		}
		return
	}
	charger := c.chargerFor(request.Charger)
	there := c.Docked() && c.State.Charger == charger
	switch missing := c.missing(charger); {
	case request.Dock && missing != "":
		c.Mission.Outcome, c.Mission.Cause = msg.Failed, missing
	case request.Dock && there && b.Need == supervisor.ChargeHere && c.env.Estimate.Battery.Full:
		c.Mission.Outcome = msg.Done
	case request.Dock && b.Need == supervisor.NoNeed:
		b.goToCharger(charger, true)
	case request.Undock && !there:
		c.Mission.Outcome, c.WantsToDrive = msg.Done, false
	case request.Undock && b.Requested && b.Need == supervisor.GoToCharger:
		b.reconsider()
	}
}

// serveFleet does what startCharging has asked for, until the battery charges or is full.
func (c *Controller) serveFleet() {
	r, b, est := &c.Fleet, &c.Budget, c.env.Estimate
	charger, known := c.env.Site.Charger(r.Charger)
	there := r.Charger == "" || known && charger.Holds(est.Pose)
	switch {
	case there && est.Battery.Full, c.situation.Charging && (est.Battery.Charging || c.situation.Contact):
		*r = FleetRequest{}
	case r.Charger != "" && !known:
		r.fail(c.missing(r.Charger))
	case b.Need == supervisor.ChargeHere && c.situation.LowFault:
		r.fail(cmp.Or(b.lowCause(false), "charging does not start"))
	case b.Need != supervisor.NoNeed:
	case r.Charger == "":
		b.chargeHere("the fleet manager asks for it")
	default:
		b.goToCharger(r.Charger, true)
	}
}

// chargerFor returns the charger that a request means. If it names none, that is the one that the rover is at, bound for or nearest to.
func (c *Controller) chargerFor(label string) string {
	switch {
	case label != "":
		return label
	case c.Docked():
		return c.State.Charger
	case c.Budget.Need == supervisor.GoToCharger:
		return c.Budget.Charger
	}
	least := math.Inf(1)
	for _, charger := range c.Budget.candidates() {
		if d := c.env.Estimate.Pose.Dist(charger.Pose.Point); d < least {
			label, least = charger.Label, d
		}
	}
	return label
}

// missing says why there is no charger with the label; it is empty if there is one.
func (c *Controller) missing(label string) string {
	switch _, known := c.env.Site.Charger(label); {
	case known:
		return ""
	case label == "":
		return "the rover knows no charger"
	}
	return fmt.Sprintf("there is no charger %q", label)
}
