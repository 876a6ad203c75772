package planner_test

import (
	"bytes"
	"fmt"
	"image/png"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"roverd/internal/check"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/route"
)

// keepsOut fails if the side of the default rover would touch the polygon.
func keepsOut(t *testing.T, r route.Route, g nav.Polygon) {
	t.Helper()
	for i := 1; i < len(r.Waypoints); i++ {
		for step := range 201 {
			if p := r.Waypoints[i-1].Lerp(r.Waypoints[i].Point, float64(step)/200); g.Dist(p) < 0.2 {
				t.Fatalf("the route passes %v, too near %v", p, g)
			}
		}
	}
}

// walled has a wall that leaves a gap at the top, and a sealed room.
func walled() *site.Site {
	return &site.Site{
		Map: hall(box(5, -2, 5.2, 11), box(17, 9, 22, 9.2), box(17, 9, 17.2, 14)),
		Places: []site.Place{
			{Label: "near", Position: pt(6, 0)}, {Label: "far", Position: pt(0, 9)}, {Label: "end", Position: pt(6, 9)},
			{Label: "vault", Position: pt(20, 12)}, {Label: "wall", Position: pt(5.1, 3)}, {Label: "away", Position: pt(99, 0)},
		},
		Keepouts: []site.Keepout{{Name: "stairs", Polygon: box(-1, 8, 1, 10)}},
	}
}

func TestPlacesAreOrderedByTheWayRoundWalls(t *testing.T) {
	p := newPlanner(walled())
	m := route.Mission{Goal: "end", Checkpoints: []string{"near", "far"}}
	best := search(t, p, route.Request{From: at(4, 0), Mission: m})
	same(t, "visits", visits(best), "far near end")
	same(t, "labels", strings.Join(best.Labels, " "), "far near end")
	keepsOut(t, best, box(5, -2, 5.2, 11))
	m.KeepOrder = true
	same(t, "visits as listed", visits(search(t, p, route.Request{From: at(4, 0), Mission: m})), "near far end")
}

func TestManyPlacesAreAllVisited(t *testing.T) {
	var where site.Site
	m := route.Mission{Position: &nav.Point{X: 10}}
	for i := range 200 { // round a circle, out of order
		sin, cos := math.Sincos(2 * math.Pi * float64(i*77%200) / 200)
		where.Places = append(where.Places, site.Place{Label: fmt.Sprint(i), Position: pt(10*cos, 10*sin)})
		m.Checkpoints = append(m.Checkpoints, fmt.Sprint(i))
	}
	r := search(t, newPlanner(&where), route.Request{From: at(10, 0), Mission: m})
	if n := len(strings.Fields(visits(r))); n != 200 || r.Stats.Length > 63 {
		t.Errorf("visited %d places in %.1f m, want 200 in one lap of 62.8 m", n, r.Stats.Length)
	}
}

func TestAnswersAreCompleteAndRepeatable(t *testing.T) {
	p := newPlanner(walled())
	req := route.Request{ID: 7, Mission: route.Mission{Goal: "near"}, Seen: []nav.Point{pt(2, 5)}}
	first := p.Answer(req)
	p.Answer(route.Request{Mission: route.Mission{Goal: "vault"}, Keepouts: []string{"stairs"}})
	second, r := p.Answer(req), first.Route
	if first.ID != 7 || first.Outcome != route.Planned || r.Version != 1 || second.Route.Version != 2 {
		t.Fatalf("got %v %q with versions %d and %d", first.Outcome, first.Message, r.Version, second.Route.Version)
	}
	second.Route.Version = 1
	if diff := cmp.Diff(first, second); diff != "" {
		t.Errorf("the same request got another answer:\n%s", diff)
	}
	if s := r.Stats; s.Length < 24 || s.Time != s.Length/0.5 || s.Energy != s.Length*0.02 || s.Waypoints != len(r.Waypoints) {
		t.Errorf("wrong statistics: %+v", s)
	}
	if _, err := png.Decode(bytes.NewReader(r.Picture.Data)); err != nil || r.Picture.Length != len(r.Picture.Data) || r.Picture.Encoding != route.EncodingPNG {
		t.Errorf("wrong picture: %v, length %d, encoding %q", err, r.Picture.Length, r.Picture.Encoding)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	goal := func(label string) route.Mission { return route.Mission{Goal: label} }
	pit := []site.Keepout{{Name: "pit", Polygon: box(7, -1, 9, 1)}}
	broken := &site.Site{Graph: network(ring, "A>B")}
	broken.Graph.Edges = append(broken.Graph.Edges, graph.Edge{From: 99})
	for _, c := range []struct {
		where   *site.Site
		req     route.Request
		outcome route.Outcome
		message string
	}{
		{walled(), route.Request{Mission: goal("vault")}, route.NoWay, `to "vault"`},
		{walled(), route.Request{Mission: route.Mission{Goal: "end", Checkpoints: []string{"far", "vault", "near"}}}, route.NoWay, `"vault"`},
		{walled(), route.Request{Mission: goal("far"), Keepouts: []string{"stairs"}}, route.NoWay, `"far": it is in the keep-out zone "stairs"`},
		{walled(), route.Request{}, route.NoWay, "no goal"},
		{walled(), route.Request{Mission: goal("wall")}, route.InvalidMap, `"wall" at (5.10, 3.00) is inside an obstacle`},
		{walled(), route.Request{Mission: goal("neat")}, route.InvalidMap, `unknown label "neat" (nearest: "near")`},
		{walled(), route.Request{From: at(math.NaN(), 0), Mission: goal("near")}, route.Failed, "not a number"},
		{&site.Site{Graph: network(ring, "A>B C>B")}, route.Request{Mission: route.Mission{Start: "A", Goal: "C"}}, route.NoWay, `from "A" to "C"`},
		{&site.Site{Graph: network(ring, "A-B B-C")}, route.Request{Mission: goal("C"), Closed: []route.Edge{{From: "B", To: "A"}}}, route.NoWay, `closed edge between "A" and "B"`},
		{&site.Site{Graph: network(ring, "A-B"), Keepouts: pit}, route.Request{Mission: goal("B"), Keepouts: []string{"pit"}}, route.NoWay, `zone "pit"`},
		{&site.Site{List: rows("a 0 0, b 8 0 stop, c 12 0"), Keepouts: pit}, route.Request{Keepouts: []string{"pit"}}, route.NoWay, `"b" may not be skipped, and is in the keep-out zone "pit"`},
		{broken, route.Request{Mission: goal("B")}, route.Failed, "broke down"},
	} {
		if got := newPlanner(c.where).Answer(c.req); got.Outcome != c.outcome || !strings.Contains(got.Message, c.message) {
			t.Errorf("got %s %q, want %s with %q", got.Outcome, got.Message, c.outcome, c.message)
		}
	}
}

func TestCheckReportsAllMistakes(t *testing.T) {
	p := newPlanner(walled())
	for want, m := range map[string]route.Mission{
		"": {},
		"start_label goal_label checkpoint_labels checkpoint_labels": {Start: "away", Goal: "wall", Checkpoints: []string{"x", "far", ""}},
		"goal":              {Position: &nav.Point{X: math.Inf(1)}},
		"start_label goal":  {Start: "x", Goal: "far", Position: &nav.Point{}},
		"checkpoint_labels": {Checkpoints: slices.Repeat([]string{"far"}, 201)},
	} {
		var keys []string
		for _, problem := range check.Problems(p.Check(m)) {
			keys = append(keys, problem.Key)
		}
		same(t, "keys", strings.Join(keys, " "), want)
	}
	if p.CheckPoint(pt(5.1, 3)) == nil || p.CheckPoint(pt(2, 3)) != nil {
		t.Error("CheckPoint does not tell a wall from open floor")
	}
}

func TestStartPose(t *testing.T) {
	north := func(x, y float64) nav.Pose { return nav.Pose{Point: pt(x, y), Yaw: math.Pi / 2} }
	places := []site.Place{{Label: "dock", Position: pt(3, 4)}}
	for _, c := range []struct {
		name    string
		where   site.Site
		mission route.Mission
		want    nav.Pose
	}{
		{"no graph", site.Site{}, route.Mission{Position: &nav.Point{Y: 5}}, nav.Pose{}},
		{"a place", site.Site{Places: places}, route.Mission{Start: "dock", Position: &nav.Point{X: 3, Y: 9}}, north(3, 4)},
		{"a place and no goal", site.Site{Places: places}, route.Mission{Start: "dock"}, at(3, 4)},
		{"a list that begins with jitter", site.Site{List: rows("a 1 1, b 1.01 1, c 1 5")}, route.Mission{}, north(1, 1)},
		{"a list driven backwards", site.Site{List: rows("a 1 5, b 1 1")}, route.Mission{Start: "b", Goal: "a"}, north(1, 1)},
		{"a node", site.Site{Graph: network(ring, "A-B B-C")}, route.Mission{Start: "B", Goal: "C"}, north(10, 0)},
		{"the first node", site.Site{Graph: network("A 2 2, B 2 7", "A-B")}, route.Mission{Goal: "B"}, north(2, 2)},
	} {
		if got := newPlanner(&c.where).StartPose(c.mission); got.Dist(c.want.Point) > 1e-9 || math.Abs(got.Yaw-c.want.Yaw) > 1e-6 {
			t.Errorf("%s: got %+v, want %+v", c.name, got, c.want)
		}
	}
}

func TestEditedSiteServesLaterSearchesWhileOthersRun(t *testing.T) {
	before, after := walled(), walled()
	after.Places = append(after.Places, site.Place{Label: "new", Position: pt(2, 3)})
	p := newPlanner(before)
	request := route.Request{Mission: route.Mission{Goal: "near"}}
	want := p.Estimate(request)
	var searches sync.WaitGroup
	for range 3 {
		searches.Go(func() {
			if diff := cmp.Diff(want, p.Estimate(request)); diff != "" {
				t.Error(diff)
			}
		})
	}
	p.SetSite(after)
	answer := p.Answer(route.Request{Mission: route.Mission{Goal: "new"}})
	searches.Wait()
	if want.Outcome != route.Planned || answer.Outcome != route.Planned || answer.Route.Version != 1 {
		t.Errorf("%v, and then %v with version %d", want.Outcome, answer.Outcome, answer.Route.Version)
	}
}
