package planner_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"roverd/internal/site"
	"roverd/internal/site/planner"
	"roverd/internal/site/wall"
	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/gridplan"
	"roverd/nav/route"
)

// Both are one cell thick, at x = 5.
func screen() nav.Polygon    { return box(5, -2, 5.1, 3) }
func partition() nav.Polygon { return box(5, -2, 5.1, 14) }

func requireOffWalls(t *testing.T, where *site.Site, from nav.Point, r route.Route) {
	t.Helper()
	index := wall.NewIndex(where.Map)
	for _, w := range r.Waypoints {
		if o, barred := index.Bars(from, w.Point, nav.DefaultFootprint().Width); barred {
			t.Fatalf("the route %v: %+v", o, r.Waypoints)
		}
		from = w.Point
	}
}

func denseList() (list []route.Waypoint) {
	for i := range 101 {
		list = append(list, route.Waypoint{Point: pt(float64(i)/10+0.05, 0)})
	}
	return list
}

func TestEveryKindOfRouteGoesRoundAWallOrNamesIt(t *testing.T) {
	course := []route.Waypoint{{Point: pt(1, 0), Visit: "n1"}, {Point: pt(10, 0), Visit: "n2"}}
	line := network("A 0 0, B 4 0, C 6 0, D 10 0", "A-B B-C C-D")
	apart := network("A 0 0, B 4 0, C 10 0", "A>B B>C")
	apart.Edges[1].Waypoints[0].X = 6
	for name, c := range map[string]struct {
		site    site.Site
		req     route.Request
		refusal string
	}{
		"list":          {site.Site{List: rows("A 0 0, B 4 0 stop, C 10 0")}, route.Request{}, `the leg from waypoint 2 ("B") to waypoint 3 ("C")`},
		"dense list":    {site.Site{List: denseList()}, route.Request{}, "the leg from waypoint 50 to waypoint 51"},
		"list resumed":  {site.Site{List: denseList()}, route.Request{From: at(4.4, 1), NextRow: 47}, "the leg from waypoint 50 to waypoint 51"},
		"graph":         {site.Site{Graph: line}, route.Request{Mission: route.Mission{Goal: "D"}}, `the edge from "B" to "C"`},
		"graph resumed": {site.Site{Graph: line}, route.Request{From: at(4.5, 1), OnEdge: route.Edge{From: "B", To: "C"}, Mission: route.Mission{Goal: "D"}}, `the edge from "B" to "C"`},
		"tour":          {site.Site{Graph: line}, route.Request{Mission: route.Mission{Goal: "A", Checkpoints: []string{"D", "B"}}}, `the edge from "B" to "C"`},
		"errand":        {site.Site{Graph: line}, route.Request{Direct: true, Mission: route.Mission{Position: new(pt(10, 1))}}, `the edge from "B" to "C"`},
		"between edges": {site.Site{Graph: apart}, route.Request{Mission: route.Mission{Goal: "C"}}, `the edge from "`},
		"order":         {site.Site{}, route.Request{Course: course}, `the way from "n1" to "n2"`},
	} {
		t.Run(name, func(t *testing.T) {
			open, shut := c.site, c.site
			open.Map, shut.Map = hall(screen()), hall(partition())
			r := search(t, newPlanner(&open), c.req)
			requireOffWalls(t, &open, c.req.From.Point, r)
			if name == "list" {
				same(t, "stop lines", stops(r), "B")
			}
			_, err := newPlanner(&shut).Search(c.req)
			if want := " crosses a mapped wall at (5.00, 0.00)"; !errors.Is(err, gridplan.ErrNoWay) || !strings.HasPrefix(err.Error(), c.refusal) ||
				!strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), planner.DoorHint) {
				t.Errorf("got %v, want %s%s", err, c.refusal, want)
			}
		})
	}
}

func TestAGraphPrefersItsOtherEdgesToGoingRound(t *testing.T) {
	where := &site.Site{Map: hall(screen()), Graph: network("A 0 0, B 10 0, C 5 12", "A-B A-C C-B")}
	req := route.Request{Mission: route.Mission{Start: "A", Goal: "B"}}
	same(t, "nodes", strings.Join(search(t, newPlanner(where), req).Labels, " "), "A C B")
	where.Sketch = true
	same(t, "nodes on a sketch", strings.Join(search(t, newPlanner(where), req).Labels, " "), "A B")
	same(t, "barred", fmt.Sprint(newPlanner(where).BarredLines()), `[the edge from "A" to "B" crosses a mapped wall at (5.00, 0.00)]`)
}

func TestARowInAWallThatMayNotBeSkippedIsRefused(t *testing.T) {
	_, err := newPlanner(&site.Site{Map: hall(screen()), List: rows("A 0 0, B 5.05 0 keep, C 10 0")}).Search(route.Request{})
	if !errors.Is(err, gridplan.ErrNoWay) || !strings.Contains(err.Error(), `waypoint 2 ("B")`) {
		t.Error(err)
	}
}

func TestAListThatGrazesAWallIsKeptAndOneThroughASlitIsNot(t *testing.T) {
	where := &site.Site{Map: hall(box(2, 0.1, 8, 0.2)), List: denseList()}
	if r := search(t, newPlanner(where), route.Request{}); len(r.Waypoints) != len(where.List)+1 && len(r.Waypoints) != len(where.List) {
		t.Errorf("%d waypoints of %d", len(r.Waypoints), len(where.List))
	}
	where.Map = hall(box(5, 0.1, 5.1, 3), box(5, -2, 5.1, -0.2))
	if r := search(t, newPlanner(where), route.Request{}); r.Stats.Length < 14 {
		t.Errorf("%.1f m is not the way round", r.Stats.Length)
	}
}

func TestNoWallBarsARealGraph(t *testing.T) {
	for name, file := range map[string]string{"depot": "depot", "warehouse": "warehouse", "tb3_sandbox": "turtlebot3"} {
		if lines := newPlanner(readSite(t, name, "nav2/"+file+"_graph.geojson")).BarredLines(); len(lines) > 0 {
			t.Errorf("%s: %v", name, lines)
		}
	}
}

// Each loads a site that runs along walls, with one across it, and plans a route.
func BenchmarkLargeRoutesAmongWalls(b *testing.B) {
	m := hall(box(-2, -0.5, 22, -0.4), box(-2, 0.2, 4, 0.3), box(9, -0.4, 9.1, 3))
	g, list := &graph.Graph{}, make([]route.Waypoint, 100_000)
	for i := range list {
		list[i].Point = pt(math.Abs(float64((i+40)%80-40))/2, -0.1)
	}
	for i, w := range list[:50_000] {
		g.Nodes = append(g.Nodes, graph.Node{Label: fmt.Sprint(i), Point: w.Point})
		if i > 0 {
			g.Edges = append(g.Edges, graph.Edge{From: i - 1, To: i, Waypoints: list[i-1 : i+1]})
		}
	}
	for name, where := range map[string]*site.Site{"list": {Map: m, List: list}, "graph": {Map: m, Graph: g}} {
		b.Run(name, func(b *testing.B) {
			req := route.Request{}
			if where.Graph != nil {
				req.Mission = route.Mission{Start: "0", Goal: "49999"}
			}
			for b.Loop() {
				p := newPlanner(where)
				p.BarredLines()
				search(b, p, req)
			}
		})
	}
}
