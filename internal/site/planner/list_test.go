package planner_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/route"
)

const (
	straight = "a 0 0, b 4 0, c 8 0, d 12 0, e 16 0"
	loop     = "a 0 0, b 4 0, c 4 4, d 0 4, a 0 0"
)

func TestListRoutes(t *testing.T) {
	mission := func(start, goal string, checkpoints ...string) route.Mission {
		return route.Mission{Start: start, Goal: goal, Checkpoints: checkpoints}
	}
	inOrder := func(m route.Mission) route.Mission { m.KeepOrder = true; return m }
	for _, c := range []struct {
		name, list     string
		req            route.Request
		labels, visits string
		length         float64
	}{
		{"first to last", straight, route.Request{}, "a b c d e", "e", 16},
		{"between labels", straight, route.Request{From: at(4, 0), Mission: mission("b", "d")}, "b c d", "d", 8},
		{"backwards", straight, route.Request{From: at(12, 0), Mission: mission("d", "b", "c")}, "d c b", "c b", 8},
		{"a loop is driven whole", loop, route.Request{Mission: mission("a", "a")}, "a b c d a", "a", 16},
		{"also to its position", loop, route.Request{Mission: route.Mission{Position: &nav.Point{}}}, "a b c d a", "", 16},
		{"one row", "a 0 0", route.Request{}, "a", "a", 0},
		{"a repeated row", "a 0 0, b 4 0, b 4 0, c 8 0", route.Request{}, "a b c", "c", 8},
		{"no row is skipped to join", straight, route.Request{From: at(8, 6)}, "a b c d e", "e", 26},
		{"checkpoints as they come", straight, route.Request{Mission: mission("", "", "d", "b")}, "a b c d e", "b d e", 16},
		{"checkpoints as listed", straight, route.Request{Mission: inOrder(mission("", "", "d", "b"))}, "a b c d c b c d e", "d b e", 32},
		{"checkpoints beyond both ends", straight, route.Request{From: at(4, 0), Mission: mission("b", "d", "e", "a")}, "b a b c d e d", "a e d", 24},
		{"a place between rows", straight, route.Request{Mission: mission("", "", "dock")}, "a b c dock d e", "dock e", 12 + 2*math.Sqrt(8)},
		{"a place as listed", straight, route.Request{Mission: inOrder(mission("", "", "dock", "b"))}, "a dock b c d e", "dock b e", math.Sqrt(104) + math.Sqrt(40) + 12},
		{"a place as the goal", straight, route.Request{Mission: mission("", "dock")}, "a b c dock", "dock", 8 + math.Sqrt(8)},
		{"a place behind", straight, route.Request{From: at(17, 0), NextRow: 6, Mission: mission("", "dock")}, "e d dock", "dock", 5 + math.Sqrt(8)},
		{"an update on the last leg", straight, route.Request{From: at(9, 1), NextRow: 4, Mission: mission("", "dock")}, "dock", "dock", math.Sqrt2},
		{"a place as the start", straight, route.Request{From: at(10, 2), Mission: mission("dock", "b")}, "dock a b", "b", math.Sqrt(104) + 4},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := search(t, newPlanner(&site.Site{List: rows(c.list), Places: []site.Place{{Label: "dock", Position: pt(10, 2)}}}), c.req)
			same(t, "labels", strings.Join(r.Labels, " "), c.labels)
			same(t, "visits", visits(r), c.visits)
			if math.Abs(r.Stats.Length-c.length) > 0.02 {
				t.Errorf("length is %.2f m, want %.2f m: %+v", r.Stats.Length, c.length, r.Waypoints)
			}
		})
	}
}

func TestBackwardsSwapsLeftAndRight(t *testing.T) {
	list := rows(straight)
	list[1].LeftOpen = 2
	r := search(t, newPlanner(&site.Site{List: list}), route.Request{From: at(8, 0), Mission: route.Mission{Start: "c", Goal: "a"}})
	if w := r.Waypoints[1]; w.LeftOpen != 0 || w.RightOpen != 2 {
		t.Errorf("got %+v, want 2 m open on the right only", w)
	}
}

func TestAListBypassesAKeepout(t *testing.T) {
	for name, pit := range map[string]nav.Polygon{"over a row": box(7, -1, 9, 1), "between rows": box(5.5, -1, 6.5, 1)} {
		t.Run(name, func(t *testing.T) {
			p := newPlanner(&site.Site{List: rows("a 0 0, b 4 0 stop, c 8 0, d 12 0 keep, e 16 0"), Keepouts: []site.Keepout{{Name: "pit", Polygon: pit}}})
			r := search(t, p, route.Request{Keepouts: []string{"pit"}})
			keepsOut(t, r, pit)
			same(t, "stops", stops(r), "b")
			keepsOut(t, search(t, p, route.Request{From: at(5, 1), NextRow: 3, Keepouts: []string{"pit"}}), pit)
			if length := search(t, p, route.Request{}).Stats.Length; length != 16 {
				t.Errorf("with the zone not in force the length is %v m, want 16 m", length)
			}
		})
	}
}

// However a route turns and crosses itself, an update gives the rows that were still to come.
func TestAnUpdateContinuesAList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var list []route.Waypoint
		for i := range rapid.IntRange(2, 9).Draw(t, "rows") {
			x, y := rapid.IntRange(0, 3).Draw(t, "x"), rapid.IntRange(0, 3).Draw(t, "y")
			list = append(list, route.Waypoint{Point: pt(float64(x), float64(y)), Label: fmt.Sprint(i)})
		}
		p := newPlanner(&site.Site{List: list})
		label := rapid.SampledFrom(p.Labels())
		m := route.Mission{
			Start: label.Draw(t, "start"), Goal: label.Draw(t, "goal"), KeepOrder: rapid.Bool().Draw(t, "in order"),
			Checkpoints: rapid.SliceOfNDistinct(label, 0, 2, rapid.ID).Draw(t, "checkpoints"),
		}
		rowsOf := func(req route.Request) []route.Waypoint {
			r, err := p.Search(req)
			if err != nil {
				t.Fatal(err)
			}
			return slices.DeleteFunc(r.Waypoints, func(w route.Waypoint) bool { return w.Row == 0 })
		}
		whole := rowsOf(route.Request{From: p.StartPose(m), Mission: m})
		for i, w := range whole[:len(whole)-1] {
			m.Checkpoints = slices.DeleteFunc(m.Checkpoints, func(c string) bool { return c == w.Visit })
			rest := rowsOf(route.Request{From: nav.Pose{Point: w.Lerp(whole[i+1].Point, 0.5)}, Mission: m, NextRow: w.Row + 1})
			if !slices.EqualFunc(rest, whole[i+1:], func(a, b route.Waypoint) bool { return a.Label == b.Label && a.Visit == b.Visit }) {
				t.Fatalf("after waypoint %d of %+v\ngot %+v", i, whole, rest)
			}
		}
	})
}
