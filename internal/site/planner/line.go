package planner

import (
	"math"

	"roverd/nav"
	"roverd/nav/route"
)

// A position along a line of waypoints is an index with a fraction:
// 2.5 is halfway from line[2] to line[3].

// project returns the first position at which the line comes nearest to p, and how near.
func project(line []route.Waypoint, p nav.Point) (along, dist float64) {
	dist = p.Dist(line[0].Point)
	for i := 1; i < len(line); i++ {
		if t, d := p.Project(line[i-1].Point, line[i].Point); d < dist-same {
			along, dist = float64(i-1)+t, d
		}
	}
	return along, dist
}

// waypointAt returns the waypoint at a position; between two, a plain one.
func waypointAt(line []route.Waypoint, along float64) route.Waypoint {
	whole, t := math.Modf(along)
	a := line[int(whole)]
	if t == 0 {
		return a
	}
	b := line[int(whole)+1]
	return route.Waypoint{
		Point: a.Lerp(b.Point, t), Edge: b.Edge,
		LeftOpen: min(a.LeftOpen, b.LeftOpen), RightOpen: min(a.RightOpen, b.RightOpen),
	}
}

// cut returns a copy of the part of a line between two positions.
func cut(line []route.Waypoint, from, to float64) []route.Waypoint {
	part := []route.Waypoint{waypointAt(line, from)}
	for i := int(from) + 1; float64(i) < to; i++ {
		part = append(part, line[i])
	}
	if to > from {
		part = append(part, waypointAt(line, to))
	}
	return part
}

// slide moves a position by some metres, but not past a waypoint.
func slide(line []route.Waypoint, along, metres float64) float64 {
	before, after := math.Floor(along), math.Ceil(along)
	length := line[int(before)].Dist(line[int(after)].Point)
	if length == 0 {
		return along
	}
	return max(before, min(after, along+metres/length))
}

// backToStopLine moves a position that is just past a stop line back onto it,
// since a rover held there may have rolled a little beyond.
func (j *job) backToStopLine(line []route.Waypoint, along float64) float64 {
	at := waypointAt(line, along).Point
	for i := int(along); i >= 0 && line[i].Dist(at) <= near; i-- {
		if line[i].Stop && !j.released(line[i]) {
			return float64(i)
		}
	}
	return along
}

func (j *job) released(w route.Waypoint) bool {
	return j.req.Released != nil && w.Dist(*j.req.Released) <= same
}

// release takes the flag off the stop line that the rover is leaving, but not off a later visit to it.
func (j *job) release(way path) path {
	for i := 0; i < len(way.waypoints) && way.waypoints[i].Dist(j.req.From.Point) <= 2*near; i++ {
		way.waypoints[i].Stop = way.waypoints[i].Stop && !j.released(way.waypoints[i])
	}
	return way
}
