package setup

import (
	"fmt"
	"path/filepath"
	"strings"

	"roverd/internal/check"
	"roverd/internal/config"
	"roverd/internal/format/rosmap"
	"roverd/internal/format/worldfile"
	"roverd/internal/site"
	"roverd/nav/grid"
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
	switch path := c.Sim.World; {
	case path == "" || path == c.Map.File:
		w.Map = m
	case isYAML(path):
		w.Map, err = rosmap.Read(path)
	default:
		w.Circles, err = worldfile.Read(path)
	}
	var problems check.List
	problems.Nest("sim.world", err)
	return w, problems.Err()
}

func isYAML(path string) bool {
	ext := strings.ToLower(filepath.Ext(path))
	return ext == ".yaml" || ext == ".yml"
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
