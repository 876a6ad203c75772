package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/format/rosmap"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/gridplan"
)

// twoLidars look all round between them, each over 270 degrees as a Hokuyo UST-10LX does.
const twoLidars = `
[[lidar]]
driver = "scip"
path = "tcp://127.0.0.1:10940"
origin_x = 0.2
data_filter_angle_min_deg = -135
data_filter_angle_max_deg = 135

[[lidar]]
driver = "scip"
path = "tcp://127.0.0.1:10941"
origin_x = -0.2
rotation_deg = 180
data_filter_angle_min_deg = -135
data_filter_angle_max_deg = 135
`

// A crossing is the yardstick's task: from corner to corner of the warehouse.
type crossing struct {
	file     string
	m        *grid.Map
	from, to nav.Point
}

func (b *bench) crossing() (crossing, error) {
	file := filepath.Join(b.shared, "data/rosmaps/warehouse/warehouse.yaml")
	m, err := rosmap.Read(file)
	if err != nil {
		return crossing{}, err
	}
	return crossing{file, m, m.Centre(28, m.Height-1-17), m.Centre(985, m.Height-1-1650)}, nil
}

// planner is for the least footprint that holds the yardstick's disc.
func (c crossing) planner() *gridplan.Planner {
	return gridplan.New(c.m, nav.Footprint{Width: 0.44, Front: 0.22, Rear: 0.22})
}

// config has a rover drive the crossing at 1 m/s, round posts that stand on its route and not on the map.
func (c crossing) config() (string, error) {
	const apart, aside, radius, room = 4.0, 0.1, 0.2, 0.9 // metres
	planner := c.planner()
	path, err := planner.Plan(nav.Pose{Point: c.from}, c.to)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	fmt.Fprintf(&text, "map.file = %q\nroute.goal = [%f, %f]\nnav = {initial_pose = [%f, %f, %f], target_velocity = 1}\n",
		c.file, c.to.X, c.to.Y, c.from.X, c.from.Y, nav.Degrees(path[1].Sub(path[0]).Angle()))
	next, side := apart, 1.0
	for i := 1; i < len(path); i++ {
		leg := path[i].Sub(path[i-1])
		frame := nav.Pose{Point: path[i-1], Yaw: leg.Angle()}.Frame()
		for ; next < leg.Norm(); next, side = next+apart, -side {
			leftBy := func(metres float64) nav.Point { return frame.Outer(nav.Point{X: next, Y: metres}) }
			if at := leftBy(side * aside); at.Dist(c.to) > apart && (planner.Passable(at, leftBy(room)) || planner.Passable(at, leftBy(-room))) {
				fmt.Fprintf(&text, "[[sim.obstacle]]\ncircle = [%f, %f, %f]\n", at.X, at.Y, radius)
			}
		}
		next -= leg.Norm()
	}
	return text.String(), nil
}

// warehouseRover is the rover of the crossing, with more text for its configuration.
func (b *bench) warehouseRover(more string, sets ...string) (*setup.Rover, error) {
	c, err := b.crossing()
	if err != nil {
		return nil, err
	}
	text, err := c.config()
	if err != nil {
		return nil, err
	}
	if err := os.WriteFile(b.configFile(), []byte(text+more), 0o600); err != nil {
		return nil, err
	}
	return b.load(sets...)
}

func (b *bench) configFile() string { return filepath.Join(b.scratch, "config.toml") }

func (b *bench) load(sets ...string) (*setup.Rover, error) {
	c, err := config.Load(b.configFile(), sets)
	if err != nil {
		return nil, err
	}
	return setup.LoadWithWorld(c)
}
