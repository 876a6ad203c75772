package planner

import (
	"cmp"
	"slices"

	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/route"
)

// same is the distance within which two points are one, in metres.
const same = 1e-6

// A path is a route, or a piece of one, under construction.
type path struct {
	waypoints []route.Waypoint
	labels    []string
}

func pathThrough(points ...nav.Point) path {
	waypoints := make([]route.Waypoint, len(points))
	for i, p := range points {
		waypoints[i].Point = p
	}
	return path{waypoints: waypoints}
}

func (p *path) length() float64 { return graph.Edge{Waypoints: p.waypoints}.Length() }

func (p *path) last() *route.Waypoint { return &p.waypoints[len(p.waypoints)-1] }

// extend adds a piece that begins where p ends, making one waypoint of the two ends.
// The ends of recorded edges can be metres apart. Then the end that gives the shorter line
// is kept, but a stop line is never moved.
func (p *path) extend(next path) {
	rest, n := next.waypoints, len(p.waypoints)
	if n > 0 && len(rest) > 0 {
		end, start := p.last(), rest[0]
		via := func(w route.Waypoint) float64 { return p.waypoints[n-2].Dist(w.Point) + w.Dist(rest[1].Point) }
		if !end.Stop && (start.Stop || n > 1 && len(rest) > 1 && via(start) < via(*end)) {
			end.Point = start.Point
		}
		if !start.Stop || start.Dist(end.Point) <= near {
			merge(end, start)
			rest = rest[1:]
		}
	}
	p.waypoints = append(p.waypoints, rest...)
	for _, label := range next.labels {
		p.pass(label)
	}
}

func merge(into *route.Waypoint, w route.Waypoint) {
	into.Stop, into.NoSkip = into.Stop || w.Stop, into.NoSkip || w.NoSkip
	into.Label, into.Visit = cmp.Or(into.Label, w.Label), cmp.Or(into.Visit, w.Visit)
	into.Row, into.Edge = cmp.Or(into.Row, w.Row), cmp.Or(into.Edge, w.Edge)
	if into.LeftOpen == 0 && into.RightOpen == 0 {
		into.LeftOpen, into.RightOpen = w.LeftOpen, w.RightOpen
	}
}

func (p *path) pass(label string) {
	if label != "" && (len(p.labels) == 0 || p.labels[len(p.labels)-1] != label) {
		p.labels = append(p.labels, label)
	}
}

// name labels the last waypoint as a node or a place.
func (p *path) name(label string) {
	if label != "" {
		p.last().Label = label
		p.pass(label)
	}
}

// visit makes the last waypoint a checkpoint or the goal. A waypoint holds one
// visit, so it is repeated if it has one already.
func (p *path) visit(label string) {
	if w := *p.last(); label != "" && (w.Visit != "" || w.Label != "" && w.Label != label) {
		w.Stop = false
		p.waypoints = append(p.waypoints, w)
	}
	p.name(label)
	p.last().NoSkip = true
	if label != "" {
		p.last().Visit = label
	}
}

// firstPose faces the first waypoint that is far enough off to give a direction.
func (p *path) firstPose() nav.Pose {
	start := p.waypoints[0].Point
	i := slices.IndexFunc(p.waypoints, func(w route.Waypoint) bool { return w.Dist(start) > near })
	if i < 0 {
		i = len(p.waypoints) - 1
	}
	return nav.Pose{Point: start, Yaw: p.waypoints[i].Sub(start).Angle()}
}

func isStop(w route.Waypoint) bool { return w.Stop }
