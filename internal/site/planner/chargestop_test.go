package planner_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"roverd/internal/core/msg"
	"roverd/internal/site"
	"roverd/internal/site/planner"
	"roverd/nav"
	"roverd/nav/route"
)

// track returns rows a metre apart along the x axis.
func track(metres int) (list []route.Waypoint) {
	for x := range metres + 1 {
		list = append(list, route.Waypoint{Point: pt(float64(x), 0)})
	}
	return list
}

func TestItineraries(t *testing.T) {
	ask := func(reach, last, full float64, chargers ...nav.Point) msg.ChargeStopRequest {
		return msg.ChargeStopRequest{Range: reach, LastRange: last, FullRange: full, Chargers: chargers}
	}
	final := func(q msg.ChargeStopRequest) msg.ChargeStopRequest { q.Final = true; return q }
	for _, c := range []struct {
		name   string
		metres int
		q      msg.ChargeStopRequest
		want   string // verdict, charger, after, need
	}{
		{"enough", 50, ask(60, 70, 100, pt(0, 1), pt(50, 5)), "enough 1 51 55"},
		{"a stop on the way", 100, ask(70, 80, 100, pt(50, 0), pt(100, 0)), "stopover 0 50 50"},
		{"sooner, as it costs little", 100, ask(61, 70, 100, pt(40, 1), pt(60, 0), pt(100, 0)), "stopover 0 40 40"},
		{"the reserve, to the nearest", 50, ask(-1, 20, 100, pt(15, 0), pt(-5, 0), pt(50, 0)), "stopover 1 0 5"},
		{"too far", 100, ask(50, 60, 50, pt(0, 0)), "too_far 0 0 0"},
		{"stranded", 100, ask(5, 10, 200, pt(0, 20)), "stranded 0 0 20"},
		{"one way, from the best charger", 100, final(ask(110, 120, 110, pt(0, 0), pt(30, 0))), "stopover 1 30 30"},
		{"one way, well placed", 100, final(ask(110, 120, 110, pt(0, 0))), "enough 0 101 100"},
		{"one way, no charger in reach", 10, final(ask(12, 15, 100, pt(0, 90))), "enough 0 11 10"},
		{"idle", 0, ask(10, 20, 100, pt(0, 9)), "enough 0 0 9"},
		{"idle and low", 0, ask(5, 20, 100, pt(0, 9)), "stopover 0 0 9"},
		{"idle and stranded", 0, ask(5, 8, 100, pt(0, 9)), "stranded 0 0 9"},
		{"no chargers", 10, ask(5, 8, 100), "stranded -1 0 0"},
		{"not a number", 10, ask(math.NaN(), 8, 100), "failed 0 0 0"},
	} {
		p := newPlanner(&site.Site{List: track(c.metres)})
		if c.metres > 0 {
			c.q.Ahead = search(t, p, route.Request{}).Waypoints
		}
		it := p.ChargeStop(c.q)
		same(t, c.name, fmt.Sprintf("%s %d %d %.0f", it.Verdict, it.Charger, it.After, it.Need), c.want)
	}
}

func TestAChargerBeyondAStopLineIsReachedThroughIt(t *testing.T) {
	list := rows("a 0 0, b 20 0, c 30 0 stop, d 30 10, e 20 10, f 0 10")
	p := newPlanner(&site.Site{List: list})
	q := msg.ChargeStopRequest{Ahead: search(t, p, route.Request{}).Waypoints, Chargers: []nav.Point{pt(25, 9)}, Range: 50, LastRange: 60, FullRange: 60}
	if it := p.ChargeStop(q); it.Verdict != msg.Stopover || it.After != 4 {
		t.Errorf("got %+v, want a stop after d", it)
	}
}

func TestChargersAreAsFarAsTheWayToThem(t *testing.T) {
	p := newPlanner(&site.Site{Keepouts: []site.Keepout{{Name: "pit", Polygon: box(1, -9, 2, 9)}}})
	q := msg.ChargeStopRequest{Chargers: []nav.Point{pt(3, 0), pt(-8, 0)}, Range: 50}
	for want, keepouts := range [][]string{nil, {"pit"}} {
		q.Keepouts = keepouts
		if it := p.ChargeStop(q); it.Charger != want {
			t.Errorf("with %v got %+v, want charger %d", keepouts, it, want)
		}
	}
}

// obey follows the answers from a full battery, and returns the stops made and whether the goal was reached.
func obey(t *testing.T, p *planner.Planner, req route.Request, chargers []nav.Point, full float64) (stops int, arrived bool) {
	t.Helper()
	been := map[string]bool{}
	for ; ; stops++ {
		ahead := search(t, p, req).Waypoints
		it := p.ChargeStop(msg.ChargeStopRequest{From: req.From, Ahead: ahead, Chargers: chargers, Range: full, LastRange: full, FullRange: full})
		if it.Verdict == msg.TooFar && stops == 0 || it.Verdict == msg.Enough {
			return stops, it.Verdict == msg.Enough
		}
		state := fmt.Sprint(req.From, req.NextRow, req.Mission.Checkpoints)
		if it.Verdict != msg.Stopover || been[state] {
			t.Fatalf("no progress at %s after %d stops: %+v", state, stops, it)
		}
		been[state] = true
		driven, errand := 0.0, route.Request{From: req.From, Direct: true, Mission: route.Mission{Position: &chargers[it.Charger]}}
		for i, w := range ahead[:it.After] {
			driven += errand.From.Dist(w.Point)
			errand.From, errand.OnEdge = nav.Pose{Point: w.Point, Yaw: w.Sub(errand.From.Point).Angle()}, ahead[i+1].Edge
			req.Mission.Checkpoints = slices.DeleteFunc(slices.Clone(req.Mission.Checkpoints), func(c string) bool { return c == w.Visit })
			if w.Row > 0 {
				req.NextRow = w.Row + 1
			}
		}
		if driven += search(t, p, errand).Stats.Length; driven > full+0.01 || math.Abs(driven-it.Need) > 0.5 {
			t.Fatalf("drove %.2f m with a range of %.2f m: %+v", driven, full, it)
		}
		req.From = nav.Pose{Point: chargers[it.Charger]}
	}
}

func TestFollowingTheAnswersMakesProgress(t *testing.T) {
	for _, kind := range []string{"grid", "graph", "list"} {
		charged := 0
		for seed := range uint64(60) {
			t.Run(fmt.Sprint(kind, seed), func(t *testing.T) {
				random := rand.New(rand.NewPCG(seed, 1))
				point := func() nav.Point { return pt(random.Float64()*100, random.Float64()*100) }
				where, m := &site.Site{}, route.Mission{Goal: "F", Checkpoints: strings.Fields("B C D E"), KeepOrder: seed%2 == 0}
				var nodes []string
				for _, label := range strings.Fields("A B C D E F") {
					at := point()
					nodes, where.Places = append(nodes, fmt.Sprint(label, " ", at.X, at.Y)), append(where.Places, site.Place{Label: label, Position: at})
				}
				chargers := []nav.Point{where.Places[0].Position}
				for range 1 + random.IntN(8) {
					i := random.IntN(5)
					chargers = append(chargers, where.Places[i].Position.Lerp(where.Places[i+1].Position, random.Float64()).Add(point().Scale(0.03)))
				}
				switch kind {
				case "graph":
					where.Graph = network(strings.Join(nodes, ","), "A-B B>C C-D D>E E-F F>A B-E")
				case "list":
					for i := range 100 {
						where.List = append(where.List, route.Waypoint{Point: where.Places[i/20].Position.Lerp(where.Places[i/20+1].Position, float64(i%20)/20)})
					}
					m = route.Mission{}
				}
				req := route.Request{From: nav.Pose{Point: chargers[0]}, Mission: m}
				if stops, _ := obey(t, newPlanner(where), req, chargers, 50+random.Float64()*100); stops > 0 {
					charged++
				}
			})
		}
		if charged < 15 {
			t.Errorf("%s: only %d missions needed a stop", kind, charged)
		}
	}
}

func TestAStarIsTouredFromOneCharger(t *testing.T) {
	const star = "A 0 0, B 40 0, C 0 40, D -40 0, E 0 -40"
	open := &site.Site{}
	for _, w := range rows(star) {
		open.Places = append(open.Places, site.Place{Label: w.Label, Position: w.Point})
	}
	for _, where := range []*site.Site{open, {Graph: network(star, "A-B A-C A-D A-E")}} {
		req := route.Request{From: at(1, 1), Mission: route.Mission{Goal: "E", Checkpoints: strings.Fields("B C D")}}
		if stops, arrived := obey(t, newPlanner(where), req, []nav.Point{pt(1, 1)}, 90); stops != 3 || !arrived {
			t.Errorf("made %d stops, want 3; arrived: %v", stops, arrived)
		}
	}
}

func TestErrandsAndResuming(t *testing.T) {
	errand := func(from nav.Pose, on route.Edge, x, y float64) route.Request {
		return route.Request{From: from, OnEdge: on, Direct: true, Mission: route.Mission{Position: new(pt(x, y))}}
	}
	ab, bc := route.Edge{From: "A", To: "B"}, route.Edge{From: "B", To: "C"}
	list := &site.Site{List: rows(straight)}
	block := &site.Site{Graph: network("A 0 0, B 200 0, C 200 200 stop, D 0 200, E 300 0", "A>B B>C C>D D>A B-E")}
	for _, c := range []struct {
		name   string
		where  *site.Site
		req    route.Request
		labels string
		length float64
	}{
		{"no rows", list, errand(at(0, 0), route.Edge{}, 12, 5), "", 13},
		{"back to the next row", list, route.Request{From: at(8, 3), NextRow: 2, Mission: route.Mission{Start: "a"}}, "b c d e", 17},
		{"just behind on a one-way edge", block, errand(at(50, 0), ab, 48, 0.5), "", 2},
		{"not across country", block, errand(at(50, 1), route.Edge{}, 201, 150), "B", 300},
		{"not past a stop line", block, errand(at(200, 199), bc, 199, 200.5), "C", 2},
		{"from the start of an edge", block, errand(at(200, 0), bc, 250, 1), "B", 50},
		{"an edge left long ago", block, route.Request{From: at(-1, 100), OnEdge: ab, Mission: route.Mission{Goal: "B"}}, "A B", 300},
	} {
		r := search(t, newPlanner(c.where), c.req)
		if same(t, c.name, strings.Join(r.Labels, " "), c.labels); math.Abs(r.Stats.Length-c.length) > 1 {
			t.Errorf("%s: length is %.1f m, want %.0f m", c.name, r.Stats.Length, c.length)
		}
	}
}

func BenchmarkItineraryWith32Chargers(b *testing.B) {
	where := &site.Site{List: track(2000)}
	q := msg.ChargeStopRequest{Ahead: search(b, newPlanner(where), route.Request{}).Waypoints, Range: 200, LastRange: 250, FullRange: 400}
	for c := range 32 {
		q.Chargers = append(q.Chargers, pt(float64(c)*64, 5))
	}
	for b.Loop() {
		if it := newPlanner(where).ChargeStop(q); it.Verdict != msg.Stopover {
			b.Fatalf("got %+v", it)
		}
	}
}
