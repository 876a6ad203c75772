// Package setup opens all that a configuration names, checks it, and puts
// together what the core, the planner and the simulator are built from.
package setup

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"roverd/internal/check"
	"roverd/internal/config"
	"roverd/internal/core"
	"roverd/internal/core/charging"
	"roverd/internal/core/command"
	"roverd/internal/core/estimate"
	"roverd/internal/core/mission"
	"roverd/internal/core/navigate"
	"roverd/internal/site"
	"roverd/internal/site/planner"
	"roverd/lidar"
	"roverd/nav"
	"roverd/nav/locate"
)

// A Rover is a configuration that has been checked, with all its files read.
type Rover struct {
	Config   *config.Config
	Site     *site.Site
	World    World
	Others   []*Rover // in the simulator's world
	Planner  *planner.Planner
	Core     core.Setup
	States   []mission.State // of the mission, from the first on
	Warnings []string        // what is suspect, but not an error

	statesFiles map[string]string // their texts, by path
}

// Load reads and checks the files that c names, except the simulator's world. The error lists every problem, with its place.
func Load(c *config.Config) (*Rover, error) { return load(c, files{}, false) }

// LoadWithWorld is Load for the simulator.
func LoadWithWorld(c *config.Config) (*Rover, error) { return load(c, files{}, true) }

// CheckFiles reports the files that cannot be read. It is safe to call with an invalid configuration.
func CheckFiles(c *config.Config) error {
	site, err := readSite(c, files{})
	_, noWorld := readWorld(c, site.Map)
	return c.Explain(errors.Join(err, noWorld))
}

func load(c *config.Config, from files, withWorld bool) (*Rover, error) {
	var problems check.List
	r := &Rover{Config: c, statesFiles: map[string]string{}}
	for i, e := range c.Sim.Events {
		if _, err := command.Parse(e.Command); e.Kind == "command" && err != nil {
			problems.Addf(fmt.Sprintf("sim.event[%d].command", i), "%v", err)
		}
	}
	site, err := readSite(c, from)
	problems.Nest("", err)
	if err == nil {
		r.Site = site
		r.Planner = planner.New(site, planner.Rover{
			Footprint: c.Robot.Footprint, Speed: min(c.Nav.TargetVelocity, c.Motor.Speed), WhPerMetre: c.Battery.WhPerM,
		})
		r.Core = coreSetup(c, site)
		problems.Nest("", r.checkView())
		problems.Nest("", r.placeChargers())
		problems.Nest("", r.configureSupervisor())
		problems.Nest("", r.loadMission(from))
		problems.Nest("", r.placeRover())
		r.setFingerprints()
	}
	if withWorld {
		r.World, err = readWorld(c, site.Map)
		problems.Nest("", err)
		problems.Nest("", r.loadOthers())
	}
	if err := c.Explain(problems.Err()); err != nil {
		return nil, err
	}
	return r, nil
}

func coreSetup(c *config.Config, where *site.Site) core.Setup {
	body, limits := c.Robot.Footprint, c.Motor.Limits
	s := core.Setup{
		ID: c.Robot.ID, Site: *where, SafeLocation: c.Failure.SafeLocation, LinkRequired: c.Ground.Required,
		Estimate: estimate.Setup{
			Body: body, Drive: c.Motor, Lidars: c.Lidars, Battery: c.Battery.Config, Tick: 1 / c.Daemon.RateHz,
			Reach: c.Nav.Reach(body, limits), Map: where.Map, Localise: c.Nav.Localize,
		},
		Navigate: navigate.Setup{
			Body: body, Limits: limits, Follow: c.Nav.Config, Route: c.Route.Config, RouteSummary: c.Log.RouteSummary, BlockedWait: c.Nav.BlockedWait,
		},
		Charging: charging.Setup{
			Battery: c.Battery.Config, InPlace: c.Battery.ChargeInPlace, Body: body, Limits: limits,
			Attempts: c.Route.PlannerRetries + 1, Timeout: c.Route.PlannerTimeout,
		},
		Mission: mission.Setup{AutoStart: c.Route.AutoRequest, Limits: limits, GoalTolerance: c.Nav.GoalTolerance},
	}
	if len(c.Lidars) == 0 {
		s.Estimate.Lidars = []lidar.Config{lidar.DefaultConfig()}
	}
	if where.Map != nil && c.Nav.Localize {
		s.Estimate.Field = locate.NewField(where.Map)
	}
	if n := len(where.List); n > 2 && where.List[0].Dist(where.List[n-1].Point) <= c.Nav.GoalTolerance {
		s.Navigate.LapRows = n
	}
	return s
}

// checkView makes sure that the rover looks where it is going.
func (r *Rover) checkView() error {
	const ahead, beside, probes = 1.0, 0.3, 21 // metres from the footprint
	body, seen, missed := r.Config.Robot.Footprint, false, false
	for i := range probes {
		p := nav.Point{X: body.Front + ahead, Y: (body.Width + 2*beside) * (float64(i)/(probes-1) - 0.5)}
		covered := slices.ContainsFunc(r.Core.Estimate.Lidars, func(l lidar.Config) bool { return l.Covers(p) })
		seen, missed = seen || covered, missed || !covered && math.Abs(p.Y) <= body.Width/2
	}
	if !seen {
		return &check.Problem{Key: "lidar", Cause: "no LiDAR looks ahead of the rover"}
	}
	if missed {
		r.Warnings = append(r.Warnings, "part of the way 1 m ahead of the bumper is in no LiDAR's sector")
	}
	return nil
}

// placeRover sets the start pose, and checks the places on the map.
func (r *Rover) placeRover() error {
	var problems check.List
	first, _ := r.FirstRequest()
	first.Mission.Start = cmp.Or(first.Mission.Start, r.Config.Route.Start)
	start, what := r.Planner.StartPose(first.Mission), "is not set, and the default start"
	if r.Config.Nav.InitialPose != nil {
		start, what = *r.Config.Nav.InitialPose, "the start"
	}
	r.Core.Estimate.Start = start
	if err := r.Planner.CheckPoint(start.Point); err != nil {
		problems.Addf("nav.initial_pose", "%s (%g, %g) %v", what, start.X, start.Y, err)
	}
	for _, p := range r.Config.Map.Places {
		if err := r.Planner.CheckPoint(p.Position); err != nil {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the place %q %v", p.Label, err))
		}
	}
	return problems.Err()
}
