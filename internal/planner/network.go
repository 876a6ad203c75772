package planner

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/gridplan"
	"roverd/nav/route"
)

// errandHop is how many metres of open ground an errand may cross to save a longer way over the edges.
const errandHop = 3.0

// A network is the site's graph as one request finds it: with edges closed, and with
// extra nodes and edges that tie in the spots that lie off it.
type network struct {
	*job
	whole  graph.Graph // the site's nodes and edges come first
	closed []bool      // for the site's edges
	shut   []string    // the reasons, for messages
	ties   []tie       // one for each spot
}

// A tie joins a spot to the network. A spot off the graph has separate nodes for
// arriving and leaving, so that no way takes a short cut through it.
type tie struct {
	spot
	arrive, leave int
	ins, outs     []port
	ways          graph.Ways // from leave
}

func (j *job) overGraph(t trip) (path, error) {
	g, spots := j.site.Graph, j.spots(t)
	n := &network{job: j, whole: graph.Graph{Nodes: slices.Clone(g.Nodes), Edges: slices.Clone(g.Edges)}}
	n.closeEdges()
	for i, s := range spots {
		if err := n.tieIn(s, i > 0, i < len(spots)-1); err != nil {
			return path{}, err
		}
	}
	n.tieAlongEdges()
	search := graph.NewSearch(&n.whole, n.closed)
	for i := range len(spots) - 1 {
		n.ties[i].ways = search.From(n.ties[i].leave)
	}
	way, err := tour{spots: spots, keepOrder: j.req.Mission.KeepOrder, least: n.least, connect: n.connect}.drive()
	if err != nil {
		return path{}, err
	}
	// A rover that stands on the graph needs no waypoint of its own.
	if w := way.waypoints; spots[0].rover && len(w) > 1 && w[0] == (route.Waypoint{Point: w[0].Point, Edge: w[0].Edge}) &&
		(w[1].Edge != route.Edge{} || w[1].Label != "") && j.adjoins(w[0].Point, w[1].Point) {
		way.waypoints = w[1:]
	}
	return n.mendJoins(way)
}

// mendJoins goes round a zone that lies in the gap between two edges, and so closed neither.
func (n *network) mendJoins(way path) (path, error) {
	for i := len(way.waypoints) - 1; i > 0; i-- {
		a, b := way.waypoints[i-1], way.waypoints[i]
		if b.Edge == (route.Edge{}) || n.zones.at(a.Point) != nil || n.zones.across(a.Point, b.Point) == nil {
			continue
		}
		leg, err := n.leg(a.Point, b.Point)
		if err != nil {
			return path{}, between(spot{label: b.Edge.From}, spot{label: b.Edge.To}, err)
		}
		markEdge(leg.waypoints, b.Edge)
		if last := len(leg.waypoints) - 1; last > 0 {
			way.waypoints = slices.Insert(way.waypoints, i, leg.waypoints[1:last]...)
		}
	}
	return way, nil
}

func (n *network) name(edge int) route.Edge {
	e := n.whole.Edges[edge]
	return route.Edge{From: n.whole.Nodes[e.From].Label, To: n.whole.Nodes[e.To].Label}
}

func reversed(e route.Edge) route.Edge { return route.Edge{From: e.To, To: e.From} }

func (n *network) askedClosed(e route.Edge) bool {
	return slices.Contains(n.req.Closed, e) || slices.Contains(n.req.Closed, reversed(e))
}

func (n *network) closeEdges() {
	n.closed = make([]bool, len(n.whole.Edges))
	for i, e := range n.whole.Edges {
		var reason string
		if name := n.name(i); n.askedClosed(name) {
			reason = fmt.Sprintf("the closed edge between %q and %q", min(name.From, name.To), max(name.From, name.To))
		} else if zone := n.zones.along(e.Waypoints); zone != nil {
			reason = fmt.Sprintf("the keep-out zone %q", zone.Name)
		}
		n.closed[i] = reason != "" || len(e.Waypoints) == 0
		if reason != "" && !slices.Contains(n.shut, reason) {
			n.shut = append(n.shut, reason)
		}
	}
}

// line returns a copy of an edge's waypoints, marked with the edge and its nodes.
func (n *network) line(edge int) []route.Waypoint {
	line := slices.Clone(n.whole.Edges[edge].Waypoints)
	if edge >= len(n.closed) {
		return line // a tie, marked when it was made
	}
	name := n.name(edge)
	for i := range line {
		line[i].Edge, line[i].Row = name, 0
	}
	line[0].Label, line[len(line)-1].Label = name.From, name.To
	return line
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

func (n *network) least(from, to int) float64 {
	length := n.ties[from].ways.Length(n.ties[to].arrive)
	if straight := n.ties[from].at.Dist(n.ties[to].at); straight <= n.shortCut(from, to) {
		return min(length, straight)
	}
	return length
}

func (n *network) connect(from, to int) (path, error) {
	a, b := &n.ties[from], &n.ties[to]
	way, length := n.follow(a, b), a.ways.Length(b.arrive)
	if limit := min(length-same, n.shortCut(from, to)); a.at.Dist(b.at) <= limit && !n.skipsStopLine(way, a.at, b.at) {
		if direct, err := n.leg(a.at, b.at); err == nil && direct.length() <= limit {
			return direct, nil
		}
	}
	if math.IsInf(length, 1) {
		return path{}, between(a.spot, b.spot, n.noWay())
	}
	return way, nil
}

// follow returns the shortest way over the edges from a to b.
func (n *network) follow(a, b *tie) (way path) {
	edges := a.ways.Edges(b.arrive)
	if len(edges) == 0 {
		way.extend(pathThrough(a.at))
	}
	for _, edge := range edges {
		line := n.line(edge)
		way.extend(path{waypoints: line})
		for _, w := range line { // a tie may pass a node without ending there
			if edge >= len(n.closed) && (w.Label == w.Edge.From || w.Label == w.Edge.To) {
				way.pass(w.Label)
			}
		}
		way.name(n.whole.Nodes[n.whole.Edges[edge].To].Label)
	}
	return way
}

func (n *network) noWay() error {
	const mostNamed = 5
	if len(n.shut) == 0 {
		return fmt.Errorf("%w over the graph's edges", gridplan.ErrNoWay)
	}
	reasons := strings.Join(n.shut[:min(len(n.shut), mostNamed)], ", ")
	return fmt.Errorf("%w over the graph's edges that avoids %s", gridplan.ErrNoWay, reasons)
}
