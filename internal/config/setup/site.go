package setup

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"roverd/internal/check"
	"roverd/internal/config"
	"roverd/internal/format/rosmap"
	"roverd/internal/format/worldfile"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/guard"
)

// readSite returns a site even with an error, with what could be read.
func readSite(c *config.Config, from files) (*site.Site, error) {
	var problems check.List
	var err error
	s := c.Site(nil, nil, nil)
	if c.Map.File != "" {
		s.Map, err = from.readMap(c.Map.File)
		problems.Nest("map.file", err)
	}
	if c.Route.Graph != "" {
		s.Graph, s.List, err = from.readNetwork(c.Route.Graph)
		problems.Nest("route.graph", err)
	}
	return s, problems.Err()
}

// A World is the simulator's terrain: a map, or circles, or neither.
type World struct {
	Map     *grid.Map
	Circles []worldfile.Circle
}

func readWorld(c *config.Config, m *grid.Map) (World, error) {
	var w World
	var err error
	path := c.Sim.World
	switch ext := strings.ToLower(filepath.Ext(path)); {
	case path == "" || path == c.Map.File && len(c.Map.Doors) == 0: // m has its doors open
		w.Map = m
	case ext == ".yaml" || ext == ".yml":
		w.Map, err = rosmap.Read(path)
	default:
		w.Circles, err = worldfile.Read(path)
	}
	var problems check.List
	problems.Nest("sim.world", err)
	return w, problems.Err()
}

// loadOthers reads the configurations of the other rovers in the simulator's world. Their own worlds are not used.
func (r *Rover) loadOthers() error {
	var problems check.List
	ids := map[int]bool{r.Config.Robot.ID: true}
	for i, entry := range r.Config.Sim.Rovers {
		key := fmt.Sprintf("sim.rover[%d].config", i)
		c, err := config.Load(entry.Config, nil)
		var other *Rover
		if err == nil {
			other, err = Load(c)
		}
		switch {
		case err != nil:
			problems.Addf(key, "%v", err)
		case ids[c.Robot.ID]:
			problems.Addf(key, "%s has the robot.id %d, as another rover has", entry.Config, c.Robot.ID)
		case c.Daemon.RateHz != r.Config.Daemon.RateHz:
			problems.Addf(key, "%s has another daemon.rate_hz, but all rovers in a world tick together", entry.Config)
		default:
			r.Others, ids[c.Robot.ID] = append(r.Others, other), true
		}
	}
	return problems.Err()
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
		switch {
		case !ok:
			problems.Addf(key, "the charger %q has no room for an approach, from behind or from ahead", c.Label)
		case fit.Cramped:
			r.Warnings = append(r.Warnings, fmt.Sprintf("the charger %q has no room to turn in front of it, so docking may fail", c.Label))
		case fit.Gap < tightGap:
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
