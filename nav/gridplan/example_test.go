package gridplan_test

import (
	"errors"
	"fmt"

	"roverd/nav"
	"roverd/nav/gridplan"
)

func Example() {
	planner := gridplan.New(nil, nav.DefaultFootprint()) // open ground
	pond := nav.Polygon{{X: 2, Y: -3}, {X: 4, Y: -3}, {X: 4, Y: 1}, {X: 2, Y: 1}}
	planner.Avoid(gridplan.Obstacles{Keepouts: []nav.Polygon{pond}})

	path, err := planner.Plan(nav.Pose{}, nav.Point{X: 6})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println("passes on the left:", path[len(path)/2].Y > 1)

	_, err = planner.Plan(nav.Pose{}, nav.Point{X: 3})
	fmt.Println(errors.Is(err, gridplan.ErrNoWay), err)
	// Output:
	// passes on the left: true
	// true there is no way: the goal is in a keep-out zone, or too near one for the rover
}
