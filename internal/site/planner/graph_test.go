package planner_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/route"
)

const ring = "A 0 0, B 10 0, C 10 10, D 0 10"

func TestGraphRoutes(t *testing.T) {
	ab := route.Edge{From: "A", To: "B"}
	to := func(goal string, checkpoints ...string) route.Mission {
		return route.Mission{Goal: goal, Checkpoints: checkpoints}
	}
	position := func(x, y float64) route.Mission { return route.Mission{Position: &nav.Point{X: x, Y: y}} }
	const oneWay, twoWay = "A>B B>C C>D D>A", "A-B B-C C-D D-A"
	for _, c := range []struct {
		name, edges    string
		req            route.Request
		labels, visits string
		length         float64
	}{
		{"one-way edges are respected", oneWay, route.Request{Mission: to("D")}, "A B C D", "D", 30},
		{"a goal where the rover stands", oneWay, route.Request{Mission: to("A")}, "A", "A", 0},
		{"a round trip", oneWay, route.Request{Mission: route.Mission{Start: "A", Goal: "A", Checkpoints: []string{"C"}}}, "A B C D A", "C A", 40},
		{"a checkpoint that is the goal", twoWay, route.Request{Mission: to("B", "B")}, "A B", "B B", 10},
		{"no goal ends at the last checkpoint", twoWay, route.Request{Mission: to("", "C", "B")}, "A B C", "B C", 20},
		{"a leg leads to the start", oneWay, route.Request{From: at(-3, -4), Mission: route.Mission{Start: "A", Goal: "B"}}, "A B", "B", 15},
		{"joins a one-way edge its way", oneWay, route.Request{From: at(2, -1), Mission: to("A")}, "B C D A", "A", 37 + math.Sqrt2},
		{"joins a two-way edge the shorter way", twoWay, route.Request{From: at(4, -1), Mission: to("A")}, "A", "A", 3 + math.Sqrt2},
		{"carries on along its edge", oneWay, route.Request{From: at(1, 0.1), OnEdge: ab, Mission: to("C")}, "B C", "C", 19},
		{"turns about on a two-way edge", twoWay, route.Request{From: at(1, 0), OnEdge: ab, Mission: to("D")}, "A D", "D", 11},
		{"goes back from a closed edge", "A>B B-C C-D D-A", route.Request{From: at(9, 0), OnEdge: ab, Closed: []route.Edge{{From: "B", To: "A"}}, Mission: to("B")}, "A D C B", "B", 39},
		{"a keep-out closes an edge", twoWay, route.Request{Keepouts: []string{"pit"}, Mission: to("B")}, "A D C B", "B", 30},
		{"a keep-out ahead turns it back", twoWay, route.Request{From: at(3, 0), OnEdge: ab, Keepouts: []string{"pit"}, Mission: to("B")}, "A D C B", "B", 33},
		{"a keep-out behind does not", twoWay, route.Request{From: at(8, 0), OnEdge: ab, Keepouts: []string{"pit"}, Mission: to("B")}, "B", "B", 2},
		{"leaves for a place", oneWay, route.Request{Mission: to("dock")}, "A B dock", "dock", 13 + 2*math.Sqrt2},
		{"visits a place on the way", oneWay, route.Request{Mission: to("D", "dock")}, "A B dock C D", "dock D", 26 + 4*math.Sqrt2},
		{"starts at a place", oneWay, route.Request{From: at(12, 5), Mission: route.Mission{Start: "dock", Goal: "C"}}, "dock C", "C", 3 + 2*math.Sqrt2},
		{"a position further along the edge", oneWay, route.Request{From: at(2, 0), OnEdge: ab, Mission: position(7, 0)}, "", "", 5},
		{"a position behind on a one-way edge", oneWay, route.Request{From: at(7, 0), OnEdge: ab, Mission: position(2, 0)}, "B C D A", "", 35},
		{"a place nearer than the graph", oneWay, route.Request{From: at(13, 5), Mission: to("dock")}, "dock", "dock", 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := search(t, newPlanner(&site.Site{
				Graph:    network(ring, c.edges),
				Places:   []site.Place{{Label: "dock", Position: pt(12, 5)}},
				Keepouts: []site.Keepout{{Name: "pit", Polygon: box(5, -1, 6, 1)}},
			}), c.req)
			same(t, "labels", strings.Join(r.Labels, " "), c.labels)
			same(t, "visits", visits(r), c.visits)
			if math.Abs(r.Stats.Length-c.length) > 0.02 {
				t.Errorf("length is %.2f m, want %.2f m: %+v", r.Stats.Length, c.length, r.Waypoints)
			}
			for i, w := range r.Waypoints {
				if (w.Visit != "" || i == len(r.Waypoints)-1) && !w.NoSkip {
					t.Errorf("%+v may be skipped", w)
				}
			}
		})
	}
}

func TestARetreatGoesOnThroughUpdates(t *testing.T) {
	p, ab := newPlanner(&site.Site{Graph: network(ring, "A-B B-C C-D D-A")}), route.Edge{From: "A", To: "B"}
	req := route.Request{From: at(8, 0), OnEdge: ab, Closed: []route.Edge{ab}, Mission: route.Mission{Goal: "B"}}
	req.From, req.OnEdge = at(6, 0), search(t, p, req).Waypoints[1].Edge
	same(t, "labels", strings.Join(search(t, p, req).Labels, " "), "A D C B")
}

func TestAnEdgeBehindAWallIsNotNearby(t *testing.T) {
	p := newPlanner(&site.Site{Graph: network(ring, "A>B B>C C>D D>A"), Map: hall(box(0.6, 0.6, 9.4, 0.8), box(9.2, 0.6, 9.4, 9.4), box(0.6, 0.6, 0.8, 9.4))})
	r := search(t, p, route.Request{From: at(5, 3), Mission: route.Mission{Goal: "A"}})
	same(t, "labels", strings.Join(r.Labels, " "), "D A")
}

func TestStopLinesSurviveJoining(t *testing.T) {
	p := newPlanner(&site.Site{Graph: network("A 0 0, B 10 0 stop, C 10 10", "A>B B>C")})
	for _, req := range []route.Request{
		{From: at(0, 0)},
		{From: at(9.8, 0)},
		{From: at(9, 0.9)},
		{From: at(9, -2)},
		{From: at(10.05, 0), OnEdge: route.Edge{From: "A", To: "B"}},
	} {
		req.Mission.Goal = "C"
		same(t, "stops", stops(search(t, p, req)), "B")
	}
}

func TestEdgesThatMissEachOther(t *testing.T) {
	where := func(first, second string) *site.Site {
		g := network("A 0 0, B 10 0, C 20 0", "")
		g.Edges = []graph.Edge{{From: 0, To: 1, Waypoints: rows(first)}, {From: 1, To: 2, Waypoints: rows(second)}}
		return &site.Site{Graph: g, Keepouts: []site.Keepout{{Name: "pit", Polygon: box(9.5, -1, 10.5, 1)}}}
	}
	req := route.Request{Mission: route.Mission{Start: "A", Goal: "C"}}
	for x, s := range map[float64]*site.Site{8: where("a 0 0, b 8 0 stop", "b 12 0, c 20 0"), 12: where("a 0 0, b 8 0", "b 12 0 stop, c 20 0")} {
		r := search(t, newPlanner(s), req)
		if i := slices.IndexFunc(r.Waypoints, func(w route.Waypoint) bool { return w.Stop }); i < 0 || r.Waypoints[i].X != x {
			t.Errorf("the stop line is not at x = %v: %+v", x, r.Waypoints)
		}
	}
	req.Keepouts = []string{"pit"}
	for _, first := range []string{"a 0 0, b 8 0", "a 0 0, b 8 0 stop"} {
		keepsOut(t, search(t, newPlanner(where(first, "b 12 0, c 20 0")), req), box(9.5, -1, 10.5, 1))
	}
}

func TestCarriesOnRoundWhatWasSeen(t *testing.T) {
	p := newPlanner(&site.Site{Graph: network(ring, "A>B B>C")})
	ab := route.Edge{From: "A", To: "B"}
	r := search(t, p, route.Request{From: at(3, 0), OnEdge: ab, Seen: []nav.Point{pt(5, 0)}, Mission: route.Mission{Goal: "B"}})
	keepsOut(t, r, nav.Polygon{pt(5, 0)})
	if slices.ContainsFunc(r.Waypoints, func(w route.Waypoint) bool { return w.Edge != ab }) {
		t.Errorf("not all waypoints name the edge: %+v", r.Waypoints)
	}
}

func TestRetreatsFromBesideAnObstacle(t *testing.T) {
	p, ab := newPlanner(&site.Site{Graph: network(ring, "A-B B-C C-D D-A")}), route.Edge{From: "A", To: "B"}
	r := search(t, p, route.Request{From: at(8, 1), OnEdge: ab, Closed: []route.Edge{ab}, Seen: []nav.Point{pt(8, 0)}, Mission: route.Mission{Goal: "B"}})
	same(t, "labels", strings.Join(r.Labels, " "), "A D C B")
	keepsOut(t, r, nav.Polygon{pt(8, 0)})
}
