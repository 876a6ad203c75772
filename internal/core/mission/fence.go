package mission

import (
	"math"

	"roverd/nav"
)

// fence adds the outlines of the keep-out zones in force to this tick's obstacles,
// so that band, tasks and guard stay out of them as they stay off a wall.
func (r *Runner) fence() {
	for i, k := range r.setup.Keepouts {
		if !r.s.Keepouts[i] {
			continue
		}
		if d := k.Polygon.Dist(r.view.Pose.Point); d > 0 && d < r.reach {
			r.view.Obstacles = r.appendOutline(r.view.Obstacles, k.Polygon)
		}
	}
}

// appendOutline appends nothing for a zone that the rover stands partly in, since it must be able to leave.
func (r *Runner) appendOutline(points []nav.Point, zone nav.Polygon) []nav.Point {
	const spacing, touching = 0.04, 0.005
	rover, before := r.view.Pose.Frame(), len(points)
	for i := range zone {
		from, to := rover.Inner(zone[i]), rover.Inner(zone[(i+1)%len(zone)])
		nearest, dist := nav.Point{}.Project(from, to)
		if dist > r.reach {
			continue
		}
		// Only the posts within reach, but always at the same places along the edge.
		posts := max(1, math.Ceil(from.Dist(to)/spacing))
		for post := max(0, math.Floor(nearest*posts-r.reach/spacing)); post <= min(posts, nearest*posts+r.reach/spacing); post++ {
			p := from.Lerp(to, post/posts)
			if r.setup.Body.Gap(p) < touching {
				return points[:before]
			}
			points = append(points, p)
		}
	}
	return points
}
