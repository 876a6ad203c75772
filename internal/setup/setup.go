// Package setup opens all that a configuration names, checks it, and puts
// together what the core, the planner and the simulator are built from.
package setup

import (
	"fmt"

	"roverd/internal/check"
	"roverd/internal/command"
	"roverd/internal/config"
	"roverd/internal/core"
	"roverd/internal/mission"
	"roverd/internal/planner"
	"roverd/internal/senses"
	"roverd/lidar"
)

// A Rover is a configuration that has been checked, with all its files read.
type Rover struct {
	Config   *config.Config
	Site     *planner.Site
	Planner  *planner.Planner
	Core     core.Setup
	States   []mission.State // of the mission, from the first on
	Warnings []string        // what is suspect, but no mistake
}

// Load reads and checks what c names. The error lists every mistake, with its place.
func Load(c *config.Config) (*Rover, error) {
	var problems check.List
	r := &Rover{Config: c}
	for i, e := range c.Sim.Events {
		if _, err := command.Parse(e.Command); e.Kind == "command" && err != nil {
			problems.Addf(fmt.Sprintf("sim.event[%d].command", i), "%v", err)
		}
	}
	site, err := readSite(c)
	problems.Nest("", err)
	if err == nil {
		r.Site = site
		r.Planner = planner.New(site, planner.Rover{
			Footprint: c.Robot.Footprint, Speed: min(c.Nav.TargetVelocity, c.Motor.Speed), WhPerMetre: c.Battery.WhPerM,
		})
		r.Core = coreSetup(c)
		problems.Nest("", r.loadMission())
		problems.Nest("", r.placeRover())
	}
	if err := c.Explain(problems.Err()); err != nil {
		return nil, err
	}
	return r, nil
}

func coreSetup(c *config.Config) core.Setup {
	s := core.Setup{
		Senses: senses.Setup{
			Body: c.Robot.Footprint, Drive: c.Motor, Lidars: c.Lidars, Tick: 1 / c.Daemon.RateHz, Follow: c.Nav.Config,
		},
		Mission: mission.Setup{
			Body: c.Robot.Footprint, Limits: c.Motor.Limits, Follow: c.Nav.Config, Route: c.Route.Config,
			RouteSummary: c.Log.RouteSummary, AutoStart: c.Route.AutoRequest,
		},
	}
	if len(c.Lidars) == 0 {
		s.Senses.Lidars = []lidar.Config{lidar.DefaultConfig()}
	}
	for _, k := range c.Map.Keepouts {
		s.Mission.Keepouts = append(s.Mission.Keepouts, mission.Keepout(k))
	}
	return s
}

// placeRover settles where the rover starts, and checks the places on the map.
func (r *Rover) placeRover() error {
	var problems check.List
	start, what := r.Planner.StartPose(r.firstGoal()), "is not set, and the default start"
	if r.Config.Nav.InitialPose != nil {
		start, what = *r.Config.Nav.InitialPose, "the start"
	}
	r.Core.Senses.Start = start
	if err := r.Planner.CheckPoint(start.Point); err != nil {
		problems.Addf("nav.initial_pose", "%s (%g, %g) %v", what, start.X, start.Y, err)
	}
	for i, c := range r.Config.Battery.Chargers {
		if err := r.Planner.CheckPoint(c.Pose.Point); err != nil {
			problems.Addf(fmt.Sprintf("battery.charger[%d].pose", i), "the charger %q %v", c.Label, err)
		}
	}
	for _, p := range r.Config.Map.Places {
		if err := r.Planner.CheckPoint(p.Position); err != nil {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the place %q %v", p.Label, err))
		}
	}
	return problems.Err()
}

// EnabledKeepouts names the zones that are in force at the start.
func (r *Rover) EnabledKeepouts() []string {
	var names []string
	for _, k := range r.Config.Map.Keepouts {
		if k.Enabled {
			names = append(names, k.Name)
		}
	}
	return names
}
