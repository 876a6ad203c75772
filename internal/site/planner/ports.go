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
	noEdge      = -1
	maxPorts    = 64   // for each spot and direction
	maxFailures = 8    // grid searches that find no way are the slow ones
	tied        = 0.01 // m; ports whose distances differ by less are equally near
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
	return nearest + max(1, nearest/2)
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
		limit = nearest + tied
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
		p.node, p.along = n.whole.Edges[f.edge].To, slide(line, n.backToStopLine(line, f.along), slant)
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
