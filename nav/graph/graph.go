// Package graph finds shortest ways over a network of named nodes.
package graph

import (
	"math"
	"slices"

	"roverd/nav"
	"roverd/nav/internal/minheap"
	"roverd/nav/route"
)

// A Node is a named junction.
type Node struct {
	Label string
	nav.Point
}

// An Edge is a one-way link. A two-way link is two edges.
type Edge struct {
	From, To  int              // indexes into Graph.Nodes
	Waypoints []route.Waypoint // in driving order, both ends included; they may miss the nodes by metres
}

// A Graph is a network of nodes. An edge weighs the length of its waypoints.
type Graph struct {
	Nodes []Node
	Edges []Edge
}

// Length returns the length of the line through the edge's waypoints.
func (e Edge) Length() float64 {
	var sum float64
	for i := 1; i < len(e.Waypoints); i++ {
		sum += e.Waypoints[i].Dist(e.Waypoints[i-1].Point)
	}
	return sum
}

// A Search finds shortest ways over one graph. It is not safe for concurrent use.
type Search struct {
	first []int  // links[first[n]:first[n+1]] leave node n
	links []link // the open edges
	queue minheap.Heap[float64]
}

type link struct {
	edge, to int
	length   float64
}

// NewSearch prepares to search g, leaving out each edge i for which closed[i] is set.
// closed may be shorter than g.Edges, or nil.
func NewSearch(g *Graph, closed []bool) *Search {
	open := func(i int) bool { return i >= len(closed) || !closed[i] }
	first := make([]int, len(g.Nodes)+1)
	for i, e := range g.Edges {
		if open(i) {
			first[e.From+1]++
		}
	}
	for n := range g.Nodes {
		first[n+1] += first[n]
	}
	links, next := make([]link, first[len(g.Nodes)]), slices.Clone(first)
	for i, e := range g.Edges {
		if open(i) {
			links[next[e.From]] = link{edge: i, to: e.To, length: e.Length()}
			next[e.From]++
		}
	}
	return &Search{first: first, links: links}
}

// Ways holds the shortest ways from one node to all others.
type Ways struct{ ends []wayEnd }

type wayEnd struct {
	length     float64
	node, edge int32 // where the way came from, and by what; -1 if from nowhere
}

// From finds the shortest ways that begin at the given node.
func (s *Search) From(node int) Ways {
	ends := slices.Repeat([]wayEnd{{math.Inf(1), -1, -1}}, len(s.first)-1)
	ends[node].length = 0
	s.queue.Push(node, 0)
	for len(s.queue) > 0 {
		at, driven := s.queue.Pop()
		if driven > ends[at].length {
			continue
		}
		for _, l := range s.links[s.first[at]:s.first[at+1]] {
			if length := driven + l.length; length < ends[l.to].length {
				ends[l.to] = wayEnd{length, int32(at), int32(l.edge)}
				s.queue.Push(l.to, length)
			}
		}
	}
	return Ways{ends}
}

// Length returns the length of the way to node, which is +Inf if there is none.
func (w Ways) Length(node int) float64 { return w.ends[node].length }

// Edges returns the way to node as indexes into Graph.Edges, in driving order.
// It is empty if there is no way, or if the ways begin there.
func (w Ways) Edges(node int) []int {
	var edges []int
	for end := w.ends[node]; end.edge >= 0; end = w.ends[end.node] {
		edges = append(edges, int(end.edge))
	}
	slices.Reverse(edges)
	return edges
}
