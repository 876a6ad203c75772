// Package graph finds shortest ways over a network of named nodes.
package graph

import (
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
