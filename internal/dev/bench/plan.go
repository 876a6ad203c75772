package main

import "roverd/nav"

// plan times the search and the path's smoothing. As in the yardstick, loading and the distance field are left out.
func (b *bench) plan() ([]figure, error) {
	c, err := b.crossing()
	if err != nil {
		return nil, err
	}
	var path []nav.Point
	planner := c.planner()
	ms, err := medianMS(21, func() (err error) {
		path, err = planner.Plan(nav.Pose{Point: c.from}, c.to)
		return err
	})
	if err != nil {
		return nil, err
	}
	length := 0.0
	for i := 1; i < len(path); i++ {
		length += path[i].Dist(path[i-1])
	}
	return []figure{
		beside("Plan, corner to corner: time", ms, "ms", b.yardstick.dijkstra, 0.055),
		beside("Plan, corner to corner: length", length, "m", b.yardstick.path, 1.03),
	}, nil
}
