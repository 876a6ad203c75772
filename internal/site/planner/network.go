package planner

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"roverd/nav/graph"
	"roverd/nav/gridplan"
	"roverd/nav/route"
)

// A network is the site's graph as one request finds it: with edges closed, and with
// extra nodes and edges that attach the spots that lie off it.
type network struct {
	*job
	whole       graph.Graph  // the site's nodes and edges come first
	closed      []bool       // for the site's edges
	closedBy    []string     // the reasons, for messages
	attachments []attachment // one for each spot
}

// overEdges plans over the graph, without the edges that are shut.
func (j *job) overEdges(t trip, shut func(edge int, name route.Edge) bool) (path, error) {
	g, spots := j.site.Graph, j.spots(t)
	n := &network{job: j, whole: graph.Graph{Nodes: slices.Clone(g.Nodes), Edges: slices.Clone(g.Edges)}}
	n.closeEdges(shut)
	for i, s := range spots {
		if err := n.attach(s, i > 0, i < len(spots)-1); err != nil {
			return path{}, err
		}
	}
	n.linkAlongEdges()
	search := graph.NewSearch(&n.whole, n.closed)
	for i := range len(spots) - 1 {
		n.attachments[i].ways = search.From(n.attachments[i].leave)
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
	way, err = n.bypassZonesInGaps(way)
	if err != nil {
		return path{}, err
	}
	return n.bypassWallsOnGraph(way)
}

// bypassZonesInGaps goes round a zone that lies in the gap between two edges, and so closed neither.
func (n *network) bypassZonesInGaps(way path) (path, error) {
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

func (n *network) closeEdges(shut func(edge int, name route.Edge) bool) {
	n.closed = make([]bool, len(n.whole.Edges))
	for i, e := range n.whole.Edges {
		var reason string
		if name := n.name(i); n.askedClosed(name) {
			reason = fmt.Sprintf("the closed edge between %q and %q", min(name.From, name.To), max(name.From, name.To))
		} else if zone := n.zones.along(e.Waypoints); zone != nil {
			reason = fmt.Sprintf("the keep-out zone %q", zone.Name)
		}
		n.closed[i] = reason != "" || len(e.Waypoints) == 0 || shut(i, n.name(i))
		if reason != "" && !slices.Contains(n.closedBy, reason) {
			n.closedBy = append(n.closedBy, reason)
		}
	}
}

// line returns a copy of an edge's waypoints, marked with the edge and its nodes.
func (n *network) line(edge int) []route.Waypoint {
	line := slices.Clone(n.whole.Edges[edge].Waypoints)
	if edge >= len(n.closed) {
		return line // an attachment, marked when it was made
	}
	name := n.name(edge)
	for i := range line {
		line[i].Edge, line[i].Row = name, 0
	}
	line[0].Label, line[len(line)-1].Label = name.From, name.To
	return line
}

func (n *network) least(from, to int) float64 {
	length := n.attachments[from].ways.Length(n.attachments[to].arrive)
	if straight := n.attachments[from].at.Dist(n.attachments[to].at); straight <= n.shortCut(from, to) {
		return min(length, straight)
	}
	return length
}

func (n *network) connect(from, to int) (path, error) {
	a, b := &n.attachments[from], &n.attachments[to]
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
func (n *network) follow(a, b *attachment) (way path) {
	edges := a.ways.Edges(b.arrive)
	if len(edges) == 0 {
		way.extend(pathThrough(a.at))
	}
	for _, edge := range edges {
		line := n.line(edge)
		way.extend(path{waypoints: line})
		for _, w := range line { // an attachment may pass a node without ending there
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
	if len(n.closedBy) == 0 {
		return fmt.Errorf("%w over the graph's edges", gridplan.ErrNoWay)
	}
	reasons := strings.Join(n.closedBy[:min(len(n.closedBy), mostNamed)], ", ")
	return fmt.Errorf("%w over the graph's edges that avoids %s", gridplan.ErrNoWay, reasons)
}
