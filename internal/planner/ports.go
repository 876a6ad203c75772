package planner

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/gridplan"
	"roverd/nav/route"
)

const (
	noEdge       = -1
	maxPorts     = 64 // for each spot and direction
	maxFailures  = 8  // grid searches that find no way are the slow ones
	leastLeeway  = 1  // m; see reach
	besideAStop  = 0.01
	leewayFactor = 1.5
)

// A direction says whether a port leads from its spot, or to it.
type direction bool

const (
	leaving  direction = true
	arriving direction = false
)

// A port is one way between a spot and a node: a grid leg, and a stretch of an edge.
// Both run in the direction of travel.
type port struct {
	leg, stretch []route.Waypoint
	node         int
	edge         int     // or noEdge, if the stretch cannot be left before the node
	along        float64 // where on the edge the leg meets it
}

// A foot is the point of an edge, or the node, that is nearest to a spot.
type foot struct {
	edge, node  int
	along, dist float64
}

// reach returns how far off a point may be and still count as nearby, given the nearest.
// Without such a limit a grid leg all the way would always be shortest.
func reach(nearest float64) float64 {
	if nearest <= near {
		return near
	}
	return max(nearest+leastLeeway, nearest*leewayFactor)
}

// ports finds the nearby ways onto or off the graph. Nearness is by the grid: an
// edge just behind a wall is as far off as the way round the wall makes it.
func (n *network) ports(s spot, dir direction) ([]port, error) {
	if s.rover {
		if ports, onEdge, err := n.portsOnEdge(); onEdge {
			return ports, err
		}
	}
	var (
		ports     []port
		distances []float64
		failures  int
	)
	nearest, cause := math.Inf(1), gridplan.ErrNoWay
	for _, f := range n.feet(s.at) {
		if f.dist > reach(nearest) || len(ports) == maxPorts || failures == maxFailures {
			break
		}
		p, err := n.port(s, f, dir)
		if err != nil {
			cause, failures = err, failures+1
			continue
		}
		dist := f.dist + graph.Edge{Waypoints: p.leg}.Length() - p.leg[0].Dist(p.leg[len(p.leg)-1].Point)
		ports, distances, nearest = append(ports, p), append(distances, dist), min(nearest, dist)
	}
	if len(ports) == 0 {
		return nil, fmt.Errorf("between %v and the graph: %w", s, cause)
	}
	limit := reach(nearest)
	if n.stopLineWithin(s.at, limit) { // a port further on might lie beyond it
		limit = nearest + besideAStop
	}
	kept := ports[:0]
	for i, p := range ports {
		if distances[i] <= limit {
			kept = append(kept, p)
		}
	}
	return kept, nil
}

func (n *network) stopLineWithin(at nav.Point, dist float64) bool {
	return slices.ContainsFunc(n.site.Graph.Edges, func(e graph.Edge) bool {
		return slices.ContainsFunc(e.Waypoints, func(w route.Waypoint) bool { return w.Stop && w.Dist(at) <= dist })
	})
}

// feet lists the nodes and open edges, nearest first.
func (n *network) feet(at nav.Point) []foot {
	var feet []foot
	for i, node := range n.site.Graph.Nodes {
		if n.zones.at(node.Point) == nil {
			feet = append(feet, foot{edge: noEdge, node: i, dist: at.Dist(node.Point)})
		}
	}
	for i, e := range n.site.Graph.Edges {
		if !n.closed[i] {
			along, dist := project(e.Waypoints, at)
			feet = append(feet, foot{edge: i, along: along, dist: dist})
		}
	}
	slices.SortStableFunc(feet, func(a, b foot) int { return cmp.Compare(a.dist, b.dist) })
	return feet
}

// port meets an edge at a slant, but passes none of its waypoints in doing so.
func (n *network) port(s spot, f foot, dir direction) (port, error) {
	p := port{node: f.node, edge: f.edge}
	switch {
	case f.edge == noEdge:
		node := n.whole.Nodes[f.node]
		p.stretch = []route.Waypoint{{Point: node.Point, Label: node.Label}}
	case dir == leaving:
		line, slant := n.line(f.edge), f.dist
		if s.rover && f.dist <= near {
			slant = 0
		}
		p.node, p.along = n.whole.Edges[f.edge].To, slide(line, backToStopLine(line, f.along), slant)
		p.stretch = cut(line, p.along, float64(len(line)-1))
	default:
		line := n.line(f.edge)
		p.node, p.along = n.whole.Edges[f.edge].From, slide(line, f.along, -f.dist)
		p.stretch = cut(line, 0, p.along)
	}
	from, to := s.at, p.stretch[0].Point
	if dir == arriving {
		from, to = p.stretch[len(p.stretch)-1].Point, s.at
	}
	leg, err := n.leg(from, to)
	p.leg = leg.waypoints
	return p, err
}

// portsOnEdge gives the ways on for a rover that is driving along an edge: ahead, or
// about turn if the edge is two-way. If the way ahead is closed it can only go back.
func (n *network) portsOnEdge() (ports []port, onEdge bool, err error) {
	f, onEdge := n.footOn(n.req.OnEdge)
	if !onEdge {
		return nil, false, nil
	}
	line := n.line(f.edge)
	ahead := cut(line, f.along, float64(len(line)-1))
	if n.askedClosed(n.req.OnEdge) || n.blocksBeyond(ahead) {
		p, err := n.retreat(f, line)
		return []port{p}, true, err
	}
	p, err := n.carryOn(f, line)
	if err != nil {
		return nil, true, fmt.Errorf("from %v to the edge from %q to %q: %w", n.rover(), n.req.OnEdge.From, n.req.OnEdge.To, err)
	}
	ports = append(ports, p)
	if back, ok := n.footOn(reversed(n.req.OnEdge)); ok && back.dist <= f.dist+near {
		if p, err := n.port(n.rover(), back, leaving); err == nil && !n.blocksBeyond(p.stretch) {
			ports = append(ports, p)
		}
	}
	return ports, true, nil
}

// footOn finds the rover on the named edge; on the nearest, if several have the name.
func (n *network) footOn(name route.Edge) (best foot, found bool) {
	for i, e := range n.site.Graph.Edges {
		if n.name(i) != name || len(e.Waypoints) == 0 {
			continue
		}
		if along, dist := project(e.Waypoints, n.req.From.Point); !found || dist < best.dist {
			best, found = foot{edge: i, along: along, dist: dist}, true
		}
	}
	return best, found
}

func (n *network) blocksBeyond(stretch []route.Waypoint) bool { return n.zones.along(stretch) != nil }

// carryOn goes round by the grid if the LiDARs have seen something before the next waypoint.
func (n *network) carryOn(f foot, line []route.Waypoint) (port, error) {
	p, err := n.port(n.rover(), f, leaving)
	next := math.Ceil(backToStopLine(line, f.along))
	if err != nil || len(n.req.Seen) > 0 && !n.grid.Passable(p.stretch[0].Point, line[int(next)].Point) {
		if leg, blocked := n.leg(n.req.From.Point, line[int(next)].Point); blocked == nil {
			p.leg, p.along, p.stretch, err = leg.waypoints, next, line[int(next):], nil
		}
	}
	if n.closed[f.edge] {
		p.edge = noEdge
	}
	markEdge(p.leg, n.req.OnEdge)
	return p, err
}

// retreat leads back to the node that the rover came from. Its waypoints name the edge
// as it was first driven, so that a further update goes on retreating.
func (n *network) retreat(f foot, line []route.Waypoint) (port, error) {
	back := backwards(cut(line, 0, f.along))
	p := port{node: n.whole.Edges[f.edge].From, edge: noEdge, stretch: back}
	var (
		leg path
		err error
	)
	if zone := n.zones.along(back); zone != nil {
		// The zone came into force round the rover or behind it: leave by the grid.
		p.stretch = back[len(back)-1:]
		if slices.ContainsFunc(back[:len(back)-1], isStop) {
			err = fmt.Errorf("%w: the keep-out zone %q lies between", gridplan.ErrNoWay, zone.Name)
		}
	}
	if err == nil {
		leg, err = n.leg(n.req.From.Point, p.stretch[0].Point)
	}
	if err != nil {
		return port{}, between(n.rover(), spot{label: n.req.OnEdge.From}, err)
	}
	p.leg = leg.waypoints
	markEdge(p.leg, n.req.OnEdge)
	return p, nil
}

func markEdge(waypoints []route.Waypoint, e route.Edge) {
	for i := range waypoints {
		waypoints[i].Edge = e
	}
}
