package planner

import (
	"fmt"
	"math"
	"slices"

	"roverd/internal/format/routefile"
	"roverd/nav/gridplan"
	"roverd/nav/route"
)

// connectorsOnEdge gives the ways on for a rover that is driving along an edge: ahead, or
// about turn if the edge is two-way. If the way ahead is closed it can only go back.
func (n *network) connectorsOnEdge() (connectors []connector, onEdge bool, err error) {
	f, onEdge := n.projectOnEdge(n.req.OnEdge)
	if !onEdge || n.walls.barEdge(f.edge) || n.hasLeft(f) { // on a barred edge it is going round, not along
		return nil, false, nil
	}
	line := n.line(f.edge)
	ahead := cut(line, f.along, float64(len(line)-1))
	if n.askedClosed(n.req.OnEdge) || n.zones.along(ahead) != nil {
		p, err := n.retreat(f, line)
		return []connector{p}, true, err
	}
	p, err := n.continueAhead(f, line)
	if err != nil {
		return nil, true, fmt.Errorf("from %v to the edge from %q to %q: %w", n.rover(), n.req.OnEdge.From, n.req.OnEdge.To, err)
	}
	connectors = append(connectors, p)
	if back, ok := n.projectOnEdge(reversed(n.req.OnEdge)); ok && back.dist <= f.dist+near && !n.walls.barEdge(back.edge) {
		if p, err := n.connector(n.rover(), back, leaving); err == nil && n.zones.along(p.stretch) == nil {
			connectors = append(connectors, p)
		}
	}
	return connectors, true, nil
}

// hasLeft reports whether the rover is free of the edge that the request names: it is
// far from it and much nearer to another, or it sets out on an errand from the edge's start.
func (n *network) hasLeft(f projection) bool {
	const offEdge, entered = 3.0, 1.0 // m
	at := n.req.From.Point
	if n.req.Direct && f.along < 1 && at.Dist(n.whole.Edges[f.edge].Waypoints[0].Point) <= entered {
		return true
	}
	if f.dist <= offEdge {
		return false
	}
	projections := n.projections(at)
	return len(projections) > 0 && f.dist > nearbyLimit(projections[0].dist)
}

// projectOnEdge finds the rover on the named edge; on the nearest, if several have the name.
func (n *network) projectOnEdge(name route.Edge) (best projection, found bool) {
	for i, e := range n.site.Graph.Edges {
		if n.name(i) != name || len(e.Waypoints) == 0 {
			continue
		}
		if along, dist := project(e.Waypoints, n.req.From.Point); !found || dist < best.dist {
			best, found = projection{edge: i, along: along, dist: dist}, true
		}
	}
	return best, found
}

// continueAhead goes round by the grid if the LiDARs have seen something before the next waypoint.
func (n *network) continueAhead(f projection, line []route.Waypoint) (connector, error) {
	p, err := n.connector(n.rover(), f, leaving)
	next := math.Ceil(n.backToStopLine(line, f.along))
	if err != nil || len(n.req.Seen) > 0 && !n.grid.Passable(p.stretch[0].Point, line[int(next)].Point) {
		if leg, blocked := n.leg(n.req.From.Point, line[int(next)].Point); blocked == nil {
			p.leg, p.along, p.stretch, err = leg.waypoints, next, line[int(next):], nil
		}
	}
	markEdge(p.leg, n.req.OnEdge)
	return p, err
}

// retreat leads back to the node that the rover came from. Its waypoints name the edge
// as it was first driven, so that a further update goes on retreating.
func (n *network) retreat(f projection, line []route.Waypoint) (connector, error) {
	back := routefile.Reversed(cut(line, 0, f.along))
	p := connector{node: n.whole.Edges[f.edge].From, edge: noEdge, stretch: back}
	var leg path
	var err error
	if zone := n.zones.along(back); zone != nil {
		// The zone came into force round the rover or behind it: leave by the grid.
		p.stretch = back[len(back)-1:]
		if slices.ContainsFunc(back[:len(back)-1], isStop) {
			err = fmt.Errorf("%w: the keep-out zone %q lies between", gridplan.ErrNoWay, zone.Name)
		}
	}
	if err == nil {
		leg, p.stretch, err = n.rejoin(p.stretch)
	}
	if err != nil {
		return connector{}, between(n.rover(), spot{label: n.req.OnEdge.From}, err)
	}
	p.leg = leg.waypoints
	markEdge(p.leg, n.req.OnEdge)
	return p, nil
}

// rejoin leads the rover onto a stretch, and returns what is left of that. The band may have taken
// the rover part of the way round an obstacle, which then covers the stretch's start.
func (n *network) rejoin(stretch []route.Waypoint) (leg path, rest []route.Waypoint, err error) {
	const step = 0.5 // m
	leg, err = n.leg(n.req.From.Point, stretch[0].Point)
	for tries := 1; err != nil && len(stretch) > 1 && !stretch[0].Stop && tries < maxFailures; tries++ {
		if length := stretch[0].Dist(stretch[1].Point); length > step {
			stretch = cut(stretch, step/length, float64(len(stretch)-1))
		} else {
			stretch = stretch[1:]
		}
		leg, err = n.leg(n.req.From.Point, stretch[0].Point)
	}
	return leg, stretch, err
}

func markEdge(waypoints []route.Waypoint, e route.Edge) {
	for i := range waypoints {
		waypoints[i].Edge = e
	}
}
