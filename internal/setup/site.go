package setup

import (
	"path/filepath"
	"strings"

	"roverd/internal/check"
	"roverd/internal/config"
	"roverd/internal/planner"
	"roverd/internal/rosmap"
	"roverd/internal/routefile"
	"roverd/internal/worldfile"
	"roverd/nav/grid"
)

func readSite(c *config.Config) (*planner.Site, error) {
	var problems check.List
	site := &planner.Site{}
	if c.Map.File != "" {
		var err error
		site.Map, err = rosmap.Read(c.Map.File)
		problems.Nest("map.file", err)
	}
	if c.Route.Graph != "" {
		network, err := routefile.Read(c.Route.Graph)
		problems.Nest("route.graph", err)
		site.Graph, site.List = network.Graph, network.List
	}
	for _, p := range c.Map.Places {
		site.Places = append(site.Places, planner.Place(p))
	}
	for _, k := range c.Map.Keepouts {
		site.Keepouts = append(site.Keepouts, planner.Keepout{Name: k.Name, Polygon: k.Polygon})
	}
	return site, problems.Err()
}

// A World is the simulator's ground: a map, or circles, or neither.
type World struct {
	Map     *grid.Map
	Circles []worldfile.Circle
}

func readWorld(c *config.Config, site *planner.Site) (World, error) {
	var w World
	var err error
	switch path := c.Sim.World; {
	case path == "" || path == c.Map.File:
		w.Map = site.Map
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
