// Package graph finds shortest ways over a network of named nodes.
package graph

import (
	"math"
	"slices"

	"roverd/nav"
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
	queue queue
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
	ends := make([]wayEnd, len(s.first)-1)
	for n := range ends {
		ends[n] = wayEnd{math.Inf(1), -1, -1}
	}
	ends[node].length = 0
	s.queue.push(reached{node: node})
	for len(s.queue) > 0 {
		at := s.queue.pop()
		if at.length > ends[at.node].length {
			continue
		}
		for _, l := range s.links[s.first[at.node]:s.first[at.node+1]] {
			if length := at.length + l.length; length < ends[l.to].length {
				ends[l.to] = wayEnd{length, int32(at.node), int32(l.edge)}
				s.queue.push(reached{l.to, length})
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

type reached struct {
	node   int
	length float64
}

// A queue is a binary heap, nearest first. container/heap would box every entry.
type queue []reached

func (q *queue) push(r reached) {
	*q = append(*q, r)
	h, i := *q, len(*q)-1
	for ; i > 0 && h[(i-1)/2].length > r.length; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i] = r
}

func (q *queue) pop() reached {
	h, n := *q, len(*q)-1
	top, last, i := h[0], h[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && h[child+1].length < h[child].length {
			child++
		}
		if h[child].length >= last.length {
			break
		}
		h[i], i = h[child], child
	}
	h[i], *q = last, h[:n]
	return top
}
