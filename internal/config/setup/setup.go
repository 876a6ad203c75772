// Package setup opens all that a configuration names, checks it, and puts
// together what the core, the planner and the simulator are built from.
package setup

import (
	"errors"
	"fmt"

	"roverd/internal/check"
	"roverd/internal/config"
	"roverd/internal/core"
	"roverd/internal/core/charging"
	"roverd/internal/core/command"
	"roverd/internal/core/estimate"
	"roverd/internal/core/mission"
	"roverd/internal/core/msg"
	"roverd/internal/core/navigate"
	"roverd/internal/core/scan"
	"roverd/internal/core/supervisor"
	"roverd/internal/site"
	"roverd/internal/site/planner"
	"roverd/nav/grid"
	"roverd/nav/locate"
	"roverd/nav/relocate"
)

// A Rover is a configuration that has been checked, with all its files read.
type Rover struct {
	Config   *config.Config
	Site     *site.Site
	DrawnMap *grid.Map // as in its file, with the doors shut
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
		r.openDoors(site)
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
		r.warnOfWalls()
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
			Reach: c.Nav.Reach(body, limits), Map: where.Map, Localise: c.Nav.Localize, BatteryOptional: c.BatteryIsOptional(),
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
		s.Estimate.Lidars = []scan.Config{scan.DefaultConfig()}
	}
	if where.Map != nil && c.Nav.Localize {
		s.Estimate.Field = locate.NewField(where.Map)
	}
	if n := len(where.List); n > 2 && where.List[0].Dist(where.List[n-1].Point) <= c.Nav.GoalTolerance {
		s.Navigate.LapRows = n
	}
	return s
}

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

// Retuned returns r with the tuning of next. It keeps the files that r has read, and refuses any other change.
func (r *Rover) Retuned(next *Rover) (*Rover, error) {
	if err := r.Config.OnlyTuned(next.Config); err != nil {
		return nil, err
	}
	tuned := *r
	tuned.Config = next.Config
	to, from := &tuned.Core, &next.Core
	to.Estimate.Reach, to.Estimate.Battery = from.Estimate.Reach, from.Estimate.Battery
	to.Limits, to.Charging, to.Mission.GoalTolerance = from.Limits, from.Charging, from.Mission.GoalTolerance
	to.Navigate, to.Navigate.LapRows = from.Navigate, r.Core.Navigate.LapRows
	return &tuned, nil
}

// Work does one of the core's jobs. It is slow, and safe to call from several goroutines.
func (r *Rover) Work(job msg.Job) msg.JobResult {
	result := msg.JobResult{JobID: job.JobID}
	switch job.Kind {
	case msg.PlanJob:
		result.Route = new(r.Planner.Answer(*job.Route))
	case msg.CostJob:
		result.Route = new(r.Planner.Estimate(*job.Route))
	case msg.ChargeStopJob:
		result.ChargeStop = new(r.Planner.ChargeStop(*job.ChargeStop))
	case msg.RelocaliseJob:
		result.Search = new(relocate.Search(r.Site.Map, *job.Search))
	}
	return result
}
