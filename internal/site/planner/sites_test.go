package planner_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"roverd/internal/site"
	"roverd/internal/site/planner"
	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/grid"
	"roverd/nav/route"
)

func newPlanner(where *site.Site) *planner.Planner {
	return planner.New(where, planner.Rover{Footprint: nav.DefaultFootprint(), Speed: 0.5, WhPerMetre: 0.02})
}

func pt(x, y float64) nav.Point { return nav.Point{X: x, Y: y} }

func at(x, y float64) nav.Pose { return nav.Pose{Point: pt(x, y)} }

func box(x0, y0, x1, y1 float64) nav.Polygon {
	return nav.Polygon{pt(x0, y0), pt(x1, y0), pt(x1, y1), pt(x0, y1)}
}

// hall returns a free map from (-2, -2) to (22, 14) with the given walls.
func hall(walls ...nav.Polygon) *grid.Map {
	m := &grid.Map{Width: 240, Height: 160, Resolution: 0.1, Origin: at(-2, -2)}
	for i := range m.Width * m.Height {
		cell, centre := grid.Free, m.Centre(i%m.Width, i/m.Width)
		if slices.ContainsFunc(walls, func(w nav.Polygon) bool { return w.Dist(centre) == 0 }) {
			cell = grid.Occupied
		}
		m.Cells = append(m.Cells, cell)
	}
	return m
}

// rows reads "A 0 0, B 1 0 stop, C 2 0 keep".
func rows(text string) (list []route.Waypoint) {
	for row := range strings.SplitSeq(text, ",") {
		w := route.Waypoint{Stop: strings.HasSuffix(row, "stop"), NoSkip: strings.HasSuffix(row, "keep")}
		if _, err := fmt.Sscan(row, &w.Label, &w.X, &w.Y); err != nil {
			panic(err)
		}
		list = append(list, w)
	}
	return list
}

// network joins nodes by straight edges: "A>B" is one-way, "A-B" two-way.
func network(nodes, edges string) *graph.Graph {
	g, list := &graph.Graph{}, rows(nodes)
	for _, w := range list {
		g.Nodes = append(g.Nodes, graph.Node{Label: w.Label, Point: w.Point})
	}
	add := func(from, to byte) {
		a, b := int(from-'A'), int(to-'A')
		g.Edges = append(g.Edges, graph.Edge{From: a, To: b, Waypoints: []route.Waypoint{{Point: list[a].Point}, {Point: list[b].Point, Stop: list[b].Stop}}})
	}
	for e := range strings.FieldsSeq(edges) {
		if add(e[0], e[2]); e[1] == '-' {
			add(e[2], e[0])
		}
	}
	return g
}

func search(t testing.TB, p *planner.Planner, req route.Request) route.Route {
	t.Helper()
	r, err := p.Search(req)
	if err != nil {
		t.Fatalf("%+v: %v", req, err)
	}
	return r
}

func labelsWhere(r route.Route, pick func(route.Waypoint) string) string {
	var all []string
	for _, w := range r.Waypoints {
		if label := pick(w); label != "" {
			all = append(all, label)
		}
	}
	return strings.Join(all, " ")
}

func visits(r route.Route) string {
	return labelsWhere(r, func(w route.Waypoint) string { return w.Visit })
}

func stops(r route.Route) string {
	return labelsWhere(r, func(w route.Waypoint) string {
		if w.Stop {
			return w.Label
		}
		return ""
	})
}

func same(t testing.TB, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}
