package core

import (
	"math"
	"slices"

	"roverd/internal/core/estimate"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/follow"
)

// constraints is the stage that turns the site into limits on every autonomous motion.
type constraints struct {
	body   nav.Footprint
	reach  float64     // metres within which obstacles matter
	points []nav.Point // reused from tick to tick
}

// apply returns the view to steer by. Its obstacles are the estimate's, then the outlines of the keep-out zones in force,
// and last the mapped walls that give no echo. So the follower, docking and the guard stay off them all alike.
func (c *constraints) apply(est *estimate.Estimate, s *site.Site, switches site.Switches, walls *mappedWalls) follow.View {
	view := follow.View{
		Now: est.Now, Tick: est.Tick, Pose: est.Pose, Odometry: est.Odometry, Pending: est.Pending, Moving: est.Moving, Commanded: est.Commanded,
		Obstacles: est.Obstacles, Fresh: est.Fresh, NewScan: est.NewScan, MidRound: est.MidRound, SeesBehind: est.SeesBehind, Map: s.Map,
	}
	c.points = c.points[:0]
	for i := range s.Keepouts {
		zone := &s.Keepouts[i]
		if !switches.InForce(zone) {
			continue
		}
		if d := zone.Polygon.Dist(est.Pose.Point); d > 0 && d < c.reach {
			c.points = c.appendOutline(c.points, zone.Polygon, est.Pose.Frame())
		}
	}
	walls.update(est)
	c.points = walls.appendTo(c.points, est.Pose.Frame())
	if len(c.points) > 0 {
		c.points = slices.Insert(c.points, 0, est.Obstacles...)
		view.Obstacles = c.points
	}
	return view
}

// appendOutline appends nothing for a zone that the rover stands partly in, since it must be able to leave.
func (c *constraints) appendOutline(points []nav.Point, zone nav.Polygon, rover nav.Frame) []nav.Point {
	const spacing, touching = 0.04, 0.005
	before := len(points)
	for i := range zone {
		from, to := rover.Inner(zone[i]), rover.Inner(zone[(i+1)%len(zone)])
		nearest, dist := nav.Point{}.Project(from, to)
		if dist > c.reach {
			continue
		}
		// Only the posts within reach, but always at the same places along the edge.
		posts := max(1, math.Ceil(from.Dist(to)/spacing))
		for post := max(0, math.Floor(nearest*posts-c.reach/spacing)); post <= min(posts, nearest*posts+c.reach/spacing); post++ {
			p := from.Lerp(to, post/posts)
			if c.body.Gap(p) < touching {
				return points[:before]
			}
			points = append(points, p)
		}
	}
	return points
}
