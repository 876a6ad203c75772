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
	noEdge        = -1
	maxConnectors = 64   // for each spot and direction
	maxFailures   = 8    // grid searches that find no way are the slow ones
	tied          = 0.01 // m; connectors whose distances differ by less are equally near
)

// A direction says whether a connector leads from its spot, or to it.
type direction bool

const (
	leaving  direction = true
	arriving direction = false
)

// A connector is one way between a spot and a node: a grid leg, and a stretch of an edge.
// Both run in the direction of travel.
type connector struct {
	leg, stretch []route.Waypoint
	node         int
	edge         int     // or noEdge, if the stretch cannot be left before the node
	along        float64 // where on the edge the leg meets it
	dist         float64 // from the spot to the graph, on the grid
}

// A projection is the point of an edge, or the node, that is nearest to a spot.
type projection struct {
	edge, node  int
	along, dist float64
}

// nearbyLimit returns how far off a point may be and still count as nearby, given the nearest.
// Without such a limit a grid leg all the way would always be shortest.
func nearbyLimit(nearest float64) float64 {
	if nearest <= near {
		return near
	}
	return nearest + max(1, nearest/2)
}

// connectors finds the nearby ways onto or off the graph. Distance is measured on the grid, so an
// edge just behind a wall counts as far away.
func (n *network) connectors(s spot, dir direction) ([]connector, error) {
	if s.rover {
		if connectors, onEdge, err := n.connectorsOnEdge(); onEdge {
			return connectors, err
		}
	}
	var connectors []connector
	nearest, failures, cause := math.Inf(1), 0, gridplan.ErrNoWay
	for _, f := range n.projections(s.at) {
		if f.dist > nearbyLimit(nearest) || len(connectors) == maxConnectors || failures == maxFailures {
			break
		}
		p, err := n.connector(s, f, dir)
		if err != nil {
			cause, failures = err, failures+1
			continue
		}
		p.dist = f.dist + graph.Edge{Waypoints: p.leg}.Length() - p.leg[0].Dist(p.leg[len(p.leg)-1].Point)
		connectors, nearest = append(connectors, p), min(nearest, p.dist)
	}
	if len(connectors) == 0 {
		return nil, fmt.Errorf("between %v and the graph: %w", s, cause)
	}
	limit := nearbyLimit(nearest)
	if n.stopLineWithin(s.at, limit) { // a connector further on might lie beyond it
		limit = nearest + tied
	}
	return slices.DeleteFunc(connectors, func(p connector) bool { return p.dist > limit }), nil
}

func (n *network) stopLineWithin(at nav.Point, dist float64) bool {
	return slices.ContainsFunc(n.site.Graph.Edges, func(e graph.Edge) bool {
		return slices.ContainsFunc(e.Waypoints, func(w route.Waypoint) bool { return w.Stop && w.Dist(at) <= dist })
	})
}

// projections lists the nodes and open edges, nearest first.
func (n *network) projections(at nav.Point) []projection {
	var projections []projection
	for i, node := range n.site.Graph.Nodes {
		if n.zones.at(node.Point) == nil {
			projections = append(projections, projection{edge: noEdge, node: i, dist: at.Dist(node.Point)})
		}
	}
	for i, e := range n.site.Graph.Edges {
		if !n.closed[i] {
			along, dist := project(e.Waypoints, at)
			projections = append(projections, projection{edge: i, along: along, dist: dist})
		}
	}
	slices.SortStableFunc(projections, func(a, b projection) int { return cmp.Compare(a.dist, b.dist) })
	return projections
}

// connector joins an edge at an angle, without skipping any of its waypoints.
func (n *network) connector(s spot, f projection, dir direction) (connector, error) {
	p := connector{node: f.node, edge: f.edge}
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

// directHop is how many metres of open ground an errand may cross to save a longer way over the edges.
const directHop = 3.0

// An attachment joins a spot to the network. A spot off the graph has separate nodes for
// arriving and leaving, so that no way takes a short cut through it.
type attachment struct {
	spot
	arrive, leave int
	ins, outs     []connector
	ways          graph.Ways // from leave
}

func (n *network) addNode() int {
	n.whole.Nodes = append(n.whole.Nodes, graph.Node{})
	return len(n.whole.Nodes) - 1
}

func (n *network) addEdge(from, to int, pieces ...[]route.Waypoint) {
	var whole path
	for _, piece := range pieces {
		whole.extend(path{waypoints: piece})
	}
	n.whole.Edges = append(n.whole.Edges, graph.Edge{From: from, To: to, Waypoints: whole.waypoints})
}

func (n *network) attach(s spot, arrives, leaves bool) (err error) {
	t := attachment{spot: s, arrive: s.node, leave: s.node}
	if s.node == offGraph && !s.open {
		t.arrive, t.leave = n.addNode(), n.addNode()
		if arrives {
			t.ins, err = n.connectors(s, arriving)
		}
		if leaves && err == nil {
			t.outs, err = n.connectors(s, leaving)
		}
	}
	for _, p := range t.ins {
		n.addEdge(p.node, t.arrive, p.stretch, p.leg)
	}
	for _, p := range t.outs {
		n.addEdge(t.leave, p.node, p.leg, p.stretch)
	}
	n.attachments = append(n.attachments, t)
	return err
}

// linkAlongEdges links spots that lie beside the same edge, by a chain of its stretches.
func (n *network) linkAlongEdges() {
	type junction struct {
		edge, node int
		along      float64
	}
	var junctions []junction
	add := func(p connector) int {
		junctions = append(junctions, junction{p.edge, n.addNode(), p.along})
		return junctions[len(junctions)-1].node
	}
	for _, t := range n.attachments {
		for _, p := range t.outs {
			n.addEdge(t.leave, add(p), p.leg)
		}
	}
	for _, t := range n.attachments { // after the outs, so as to follow them where they coincide
		for _, p := range t.ins {
			n.addEdge(add(p), t.arrive, p.leg)
		}
	}
	slices.SortStableFunc(junctions, func(a, b junction) int { return cmp.Or(a.edge-b.edge, cmp.Compare(a.along, b.along)) })
	for i := 1; i < len(junctions); i++ {
		if a, b := junctions[i-1], junctions[i]; a.edge == b.edge && a.edge != noEdge {
			n.addEdge(a.node, b.node, cut(n.line(a.edge), a.along, b.along))
		}
	}
}

// shortCut returns how long a grid leg between two spots may be: it is taken when it
// covers no more open ground than getting onto the graph and off it again would.
func (n *network) shortCut(from, to int) float64 {
	longest := func(connectors []connector) (length float64) {
		for _, p := range connectors {
			length = max(length, graph.Edge{Waypoints: p.leg}.Length())
		}
		return length
	}
	if n.attachments[from].node != offGraph || n.attachments[to].node != offGraph {
		return -1
	}
	length := longest(n.attachments[from].outs) + longest(n.attachments[to].ins) + near
	if n.req.Direct {
		length += directHop
	}
	return length
}

// skipsStopLine reports whether a short cut from a to b would evade a stop line on the way over
// the edges. An errand of a few steps evades only one that lies across those steps.
func (n *network) skipsStopLine(way path, a, b nav.Point) bool {
	return slices.ContainsFunc(way.waypoints, func(w route.Waypoint) bool {
		if !w.Stop || !n.req.Direct || a.Dist(b) > directHop {
			return w.Stop
		}
		t, dist := w.Project(a, b)
		return !n.released(w) && (dist <= near || t > 0 && dist <= directHop/2)
	})
}
