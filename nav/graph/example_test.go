package graph_test

import (
	"fmt"

	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/route"
)

func ExampleSearch() {
	g := &graph.Graph{Nodes: []graph.Node{
		{Label: "dock"}, {Label: "hall", Point: nav.Point{X: 4}}, {Label: "lab", Point: nav.Point{X: 4, Y: 3}},
	}}
	for _, ends := range [][2]int{{0, 2}, {0, 1}, {1, 2}} {
		line := []route.Waypoint{{Point: g.Nodes[ends[0]].Point}, {Point: g.Nodes[ends[1]].Point}}
		g.Edges = append(g.Edges, graph.Edge{From: ends[0], To: ends[1], Waypoints: line})
	}

	open := graph.NewSearch(g, nil).From(0)
	fmt.Println(open.Length(2), "m by the edges", open.Edges(2))
	detour := graph.NewSearch(g, []bool{0: true}).From(0)
	fmt.Println(detour.Length(2), "m by the edges", detour.Edges(2))
	// Output:
	// 5 m by the edges [0]
	// 7 m by the edges [1 2]
}
