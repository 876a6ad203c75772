package planner

import (
	"cmp"
	"slices"

	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/route"
)

// errandHop is how many metres of open ground an errand may cross to save a longer way over the edges.
const errandHop = 3.0

// A tie joins a spot to the network. A spot off the graph has separate nodes for
// arriving and leaving, so that no way takes a short cut through it.
type tie struct {
	spot
	arrive, leave int
	ins, outs     []port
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

func (n *network) tieIn(s spot, arrives, leaves bool) (err error) {
	t := tie{spot: s, arrive: s.node, leave: s.node}
	if s.node == offGraph && !s.open {
		t.arrive, t.leave = n.addNode(), n.addNode()
		if arrives {
			t.ins, err = n.ports(s, arriving)
		}
		if leaves && err == nil {
			t.outs, err = n.ports(s, leaving)
		}
	}
	for _, p := range t.ins {
		n.addEdge(p.node, t.arrive, p.stretch, p.leg)
	}
	for _, p := range t.outs {
		n.addEdge(t.leave, p.node, p.leg, p.stretch)
	}
	n.ties = append(n.ties, t)
	return err
}

// tieAlongEdges links spots that lie beside the same edge, by a chain of its stretches.
func (n *network) tieAlongEdges() {
	type junction struct {
		edge, node int
		along      float64
	}
	var junctions []junction
	add := func(p port) int {
		junctions = append(junctions, junction{p.edge, n.addNode(), p.along})
		return junctions[len(junctions)-1].node
	}
	for _, t := range n.ties {
		for _, p := range t.outs {
			n.addEdge(t.leave, add(p), p.leg)
		}
	}
	for _, t := range n.ties { // after the outs, so as to follow them where they coincide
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
	longest := func(ports []port) (length float64) {
		for _, p := range ports {
			length = max(length, graph.Edge{Waypoints: p.leg}.Length())
		}
		return length
	}
	if n.ties[from].node != offGraph || n.ties[to].node != offGraph {
		return -1
	}
	length := longest(n.ties[from].outs) + longest(n.ties[to].ins) + near
	if n.req.Direct {
		length += errandHop
	}
	return length
}

// skipsStopLine reports whether a short cut from a to b would evade a stop line on the way over
// the edges. An errand of a few steps evades only one that lies across those steps.
func (n *network) skipsStopLine(way path, a, b nav.Point) bool {
	return slices.ContainsFunc(way.waypoints, func(w route.Waypoint) bool {
		if !w.Stop || !n.req.Direct || a.Dist(b) > errandHop {
			return w.Stop
		}
		t, dist := w.Project(a, b)
		return !n.released(w) && (dist <= near || t > 0 && dist <= errandHop/2)
	})
}
