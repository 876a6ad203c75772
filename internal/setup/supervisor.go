package setup

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"

	"roverd/internal/check"
	"roverd/internal/dock"
	"roverd/internal/energy"
	"roverd/internal/supervisor"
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
	if i := slices.IndexFunc(r.Core.Chargers, func(c dock.Charger) bool { return c.Label == label }); !ok && i >= 0 {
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

// placeChargers finds the straight way into each charger.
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
	for i, c := range b.Chargers {
		charger, key := dock.Charger{Label: c.Label, Pose: c.Pose, Touch: c.Touch}, fmt.Sprintf("battery.charger[%d].pose", i)
		if err := r.Planner.CheckPoint(c.Pose.Point); err != nil {
			problems.Addf(key, "the charger %q %v", c.Label, err)
		} else if !r.findApproach(&charger) {
			problems.Addf(key, "the charger %q has no room for a straight approach, from behind or from ahead", c.Label)
		}
		r.Core.Chargers, r.Core.Energy.Gates = append(r.Core.Chargers, charger), append(r.Core.Energy.Gates, charger.Gate())
		r.Core.Mission.Chargers = append(r.Core.Mission.Chargers, c.Label)
	}
	return problems.Err()
}

// findApproach takes the longest way in that is free on the map, forwards if it can.
func (r *Rover) findApproach(c *dock.Charger) bool {
	const shortest, step = 0.35, 0.05
	body := r.Config.Robot.Footprint
	longest := max(0.7, body.Radius()-body.Front+0.5) // leaves room to turn at the gate
	for _, direction := range [...]float64{1, -1} {
		free := 0.0
		for free < longest && r.Planner.CheckPoint(c.Pose.Advance(-direction*(free+step+body.Width/2), 0).Point) == nil {
			free += step
		}
		if c.Approach = direction * free; free >= shortest {
			return true
		}
	}
	return false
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
