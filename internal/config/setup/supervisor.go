package setup

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"roverd/internal/check"
	"roverd/internal/core/supervisor"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/guard"
)

// configureSupervisor sets the supervisor's limits and peers, and checks the safe location.
func (r *Rover) configureSupervisor() error {
	c, limits := r.Config, supervisor.DefaultLimits()
	limits.Poll, limits.Polls = c.Failure.HelpPollSec, c.Failure.HelpCheckLimit
	limits.Stall = max(c.Motor.Speed/c.Motor.Accel, c.Motor.Turn/c.Motor.TurnAccel) + c.Motor.Delay + 0.5
	limits.Near += 2 * c.Robot.Radius()
	for _, p := range c.Peers {
		if p.ID != c.Robot.ID { // so that one list can serve a whole fleet
			limits.Peers = append(limits.Peers, p.ID)
		}
	}
	r.Core.Limits = limits
	if c.Ground.Required && c.Ground.Broker == "" {
		r.Warnings = append(r.Warnings, "ground.required is true, but only the simulator has a link without ground.broker")
	}

	label := c.Failure.SafeLocation
	if label == "" {
		return nil
	}
	at, ok := r.Core.Site.Locate(label)
	if !ok {
		return &check.Problem{Key: "failure.safe_location", Cause: fmt.Sprintf("unknown label %.80q%s", label, check.Suggest(label, r.Planner.Labels()))}
	}
	if err := r.Planner.CheckPoint(at); err != nil {
		return &check.Problem{Key: "failure.safe_location", Cause: fmt.Sprintf("%q %v", label, err)}
	}
	return nil
}

// placeChargers finds the approach to each charger.
func (r *Rover) placeChargers() error {
	var problems check.List
	b := r.Config.Battery
	if b.Sensor == "none" {
		if len(b.Chargers) > 0 || b.ChargeInPlace {
			r.Warnings = append(r.Warnings, `with battery.sensor = "none" the charge is not known, so the rover never charges`)
		}
		r.Core.Site.Chargers, r.Core.Charging.InPlace = nil, false
		return nil
	}
	const tightGap = 2 * guard.Margin
	standable := func(at nav.Point) bool { return r.Planner.CheckPoint(at) == nil }
	for i, c := range b.Chargers {
		charger, key := &r.Site.Chargers[i], fmt.Sprintf("battery.charger[%d].pose", i) // the core's site shares it
		if err := r.Planner.CheckPoint(c.Pose.Point); err != nil {
			problems.Addf(key, "the charger %q %v", c.Label, err)
			continue
		}
		fit, ok := charger.FindApproach(r.Site.Map, r.Config.Robot.Footprint, standable)
		if !ok {
			problems.Addf(key, "the charger %q has no room for an approach, from behind or from ahead", c.Label)
		} else if fit.Cramped {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the charger %q has no room to turn in front of it, so docking may fail", c.Label))
		} else if fit.Gap < tightGap {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the way into the charger %q passes %.0f cm from an obstacle, so docking may fail", c.Label, 100*fit.Gap))
		}
		for _, zone := range r.Site.Keepouts {
			if ok && charger.Crosses(zone.Polygon, r.Config.Robot.Footprint) {
				r.Warnings = append(r.Warnings, fmt.Sprintf("the way into the charger %q crosses the keep-out zone %q, so the rover cannot dock there while that is in force", c.Label, zone.Name))
			}
		}
	}
	return problems.Err()
}

// setFingerprints sets the IDs by which a core tells whether a state file was written for this mission and this site.
func (r *Rover) setFingerprints() {
	c := r.Config
	var states []any
	for _, s := range r.States {
		states = append(states, s.Path, s.Bases, s.Goal)
	}
	r.Core.SiteID = fingerprint(c.Map.File != "", c.Nav.InitialPose, r.mapOutline())
	r.Core.MissionID = fingerprint(c.Mission.Table, c.Route.Mission, states, r.Site.List)

	zones, chargers := append([]site.Keepout(nil), r.Site.Keepouts...), []string(nil) // nil if empty, as version 1 of the state file hashed them
	for _, charger := range r.Core.Site.Chargers {
		chargers = append(chargers, charger.Label)
	}
	r.Core.MissionID1 = fingerprint(c.Mission.Table, c.Route.Mission, states, r.Site.List, zones, chargers)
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
