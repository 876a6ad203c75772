package setup

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"

	"roverd/internal/check"
	"roverd/internal/core/energy"
	"roverd/internal/core/supervisor"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/guard"
)

// superviseFailures settles the failure manager's limits, its peers and its safe location.
func (r *Rover) superviseFailures() error {
	c, limits := r.Config, supervisor.DefaultLimits()
	limits.Poll, limits.Polls = c.Failure.HelpPollSec, c.Failure.HelpCheckLimit
	limits.Stall = max(c.Motor.Speed/c.Motor.Accel, c.Motor.Turn/c.Motor.TurnAccel) + c.Motor.Delay + 0.5
	limits.Near += 2 * c.Robot.Radius()
	for _, p := range c.Peers {
		if p.ID != c.Robot.ID { // so that one list can serve a whole fleet
			limits.Peers = append(limits.Peers, p.ID)
		}
	}
	r.Core.ID, r.Core.Limits, r.Core.LinkRequired = c.Robot.ID, limits, c.Ground.Required
	if c.Ground.Required && c.Ground.Broker == "" {
		r.Warnings = append(r.Warnings, "ground.required is true, but only the simulator has a link without ground.broker")
	}

	label := c.Failure.SafeLocation
	if label == "" {
		return nil
	}
	at, ok := r.Planner.Locate(label)
	if i := slices.IndexFunc(r.Core.Chargers, func(c site.Charger) bool { return c.Label == label }); !ok && i >= 0 {
		at, ok = r.Core.Chargers[i].Gate(), true
	}
	if !ok {
		return &check.Problem{Key: "failure.safe_location", Cause: fmt.Sprintf("unknown label %.80q%s", label, check.Suggest(label, r.Planner.Labels()))}
	}
	if err := r.Planner.CheckPoint(at); err != nil {
		return &check.Problem{Key: "failure.safe_location", Cause: fmt.Sprintf("%q %v", label, err)}
	}
	r.Core.SafeLocation = &at
	return nil
}

// placeChargers finds the way into each charger.
func (r *Rover) placeChargers() error {
	var problems check.List
	b := r.Config.Battery
	r.Core.Energy = energy.Setup{Battery: b.Config, Attempts: r.Config.Route.PlannerRetries + 1, Timeout: r.Config.Route.PlannerTimeout}
	if b.Sensor == "none" {
		if len(b.Chargers) > 0 || b.ChargeInPlace {
			r.Warnings = append(r.Warnings, `with battery.sensor = "none" the charge is not known, so the rover never charges`)
		}
		return nil
	}
	r.Core.Energy.InPlace = b.ChargeInPlace
	const tightGap = 2 * guard.Margin
	standable := func(at nav.Point) bool { return r.Planner.CheckPoint(at) == nil }
	for i, c := range b.Chargers {
		charger, key := &r.Site.Chargers[i], fmt.Sprintf("battery.charger[%d].pose", i)
		if err := r.Planner.CheckPoint(c.Pose.Point); err != nil {
			problems.Addf(key, "the charger %q %v", c.Label, err)
		} else if fit, ok := charger.FindApproach(r.Site.Map, r.Config.Robot.Footprint, standable); !ok {
			problems.Addf(key, "the charger %q has no room for an approach, from behind or from ahead", c.Label)
		} else if fit.Cramped {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the charger %q has no room to turn in front of it, so docking may fail", c.Label))
		} else if fit.Gap < tightGap {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the way into the charger %q passes %.0f cm from an obstacle, so docking may fail", c.Label, 100*fit.Gap))
		}
		r.Core.Chargers, r.Core.Energy.Gates = append(r.Core.Chargers, *charger), append(r.Core.Energy.Gates, charger.Gate())
		r.Core.Mission.Chargers = append(r.Core.Mission.Chargers, c.Label)
	}
	return problems.Err()
}

// fingerprints lets a core tell whether a state file was written for this mission and this site.
func (r *Rover) fingerprints() {
	c := r.Config
	var states []any
	for _, s := range r.States {
		states = append(states, s.Path, s.Bases, s.Goal)
	}
	r.Core.SiteID = fingerprint(c.Map.File != "", c.Nav.InitialPose, r.mapOutline())
	r.Core.MissionID = fingerprint(c.Mission.Table, c.Route.Mission, states, r.Site.List, r.Core.Mission.Keepouts, r.Core.Mission.Chargers)
}

func (r *Rover) mapOutline() string {
	if m := r.Site.Map; m != nil {
		return fmt.Sprint(m.Width, m.Height, m.Resolution, m.Origin)
	}
	return ""
}

func fingerprint(parts ...any) string {
	hash := sha256.New()
	for _, part := range parts {
		if json.NewEncoder(hash).Encode(part) != nil {
			fmt.Fprint(hash, part)
		}
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}
