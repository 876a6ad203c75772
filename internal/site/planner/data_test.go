package planner_test

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"roverd/internal/dev/shared"
	"roverd/internal/format/rosmap"
	"roverd/internal/format/routefile"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/route"
)

func readSite(t testing.TB, mapName, routeName string) *site.Site {
	t.Helper()
	var where site.Site
	if mapName != "" {
		m, err := rosmap.Read(shared.Path(t, "data/rosmaps/"+mapName+"/"+mapName+".yaml"))
		if err != nil {
			t.Fatal(err)
		}
		where.Map = m
	}
	if routeName != "" {
		network, err := routefile.Read(shared.Path(t, "data/routes/"+routeName))
		if err != nil {
			t.Fatal(err)
		}
		where.Graph, where.List = network.Graph, network.List
	}
	return &where
}

func TestExpectedRoutes(t *testing.T) {
	text, err := os.ReadFile(shared.Path(t, "data/routes/expected.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("read %d rows: %v", len(rows), err)
	}
	p := newPlanner(readSite(t, "", "tsukuba/variable"))
	for _, row := range rows[1:] {
		field := func(name string) string { return row[slices.Index(rows[0], name)] }
		t.Run(strings.Join(row[2:6], ","), func(t *testing.T) {
			m := route.Mission{Start: field("start"), Goal: field("goal"), Checkpoints: strings.Fields(field("checkpoints"))}
			req := route.Request{From: p.StartPose(m), Mission: m}
			if from, to, ok := strings.Cut(field("closed_edge"), "-"); ok {
				req.Closed = []route.Edge{{From: from, To: to}}
			}
			r := search(t, p, req)
			same(t, "nodes", strings.Join(r.Labels, " "), field("node_order"))
			same(t, "waypoints", strconv.Itoa(r.Stats.Waypoints), field("waypoints"))
			if want, _ := strconv.ParseFloat(field("polyline_m"), 64); math.Abs(r.Stats.Length-want) > 0.001 {
				t.Errorf("length is %.3f m, want %.3f m", r.Stats.Length, want)
			}
			req.Mission.KeepOrder = true
			r = search(t, p, req)
			same(t, "nodes as listed", strings.Join(r.Labels, " "), field("node_order_listed"))
			same(t, "visits", visits(r), strings.Join(append(m.Checkpoints, m.Goal), " "))
		})
	}
}

func TestTheRecordedListIsKeptWhole(t *testing.T) {
	where := readSite(t, "", "tsukuba/waypoint.csv")
	p := newPlanner(where)
	r := search(t, p, route.Request{From: p.StartPose(route.Mission{})})
	if len(r.Waypoints) != 1306 || math.Abs(r.Stats.Length-3859) > 1 {
		t.Fatalf("got %+v, want 1306 waypoints over 3859 m", r.Stats)
	}
	for i, w := range r.Waypoints {
		if w.Point != where.List[i].Point || w.Stop != where.List[i].Stop || w.Row != i+1 {
			t.Fatalf("waypoint %d is %+v, but its row is %+v", i, w, where.List[i])
		}
	}
}

// From anywhere along a route over real graphs, an update is the rest of that route.
func TestUpdatesKeepToRealGraphs(t *testing.T) {
	for _, files := range [][2]string{
		{"depot", "nav2/depot_graph.geojson"},
		{"warehouse", "nav2/warehouse_graph.geojson"},
		{"tb3_sandbox", "nav2/turtlebot3_graph.geojson"},
		{"", "tsukuba/variable"},
	} {
		p := newPlanner(readSite(t, files[0], files[1]))
		labels := p.Labels()
		for i := 1; i < len(labels); i += 1 + len(labels)/8 {
			m := route.Mission{Start: labels[0], Goal: labels[i]}
			r := search(t, p, route.Request{From: p.StartPose(m), Mission: m})
			left := r.Stats.Length
			for k := 1; k < len(r.Waypoints); k++ {
				a, b := r.Waypoints[k-1], r.Waypoints[k]
				req := route.Request{From: nav.Pose{Point: a.Lerp(b.Point, 0.5)}, Mission: route.Mission{Goal: m.Goal}, OnEdge: b.Edge}
				rest := search(t, p, req)
				got, want := req.From.Dist(rest.Waypoints[0].Point)+rest.Stats.Length, left-a.Dist(b.Point)/2
				slack := 0.01
				if files[0] == "" {
					slack = 4 // recorded edges miss each other by metres
				}
				if math.Abs(got-want) > slack {
					t.Errorf("%s: to %s from before waypoint %d is %.2f m, want %.2f m", files[1], m.Goal, k, got, want)
				}
				left -= a.Dist(b.Point)
			}
		}
	}
}

func BenchmarkAnswer(b *testing.B) {
	checkpoints := strings.Fields("C1 C2 C3 C6 C9 C12 C14 C16 C17 C19 C20 C21")
	for _, c := range []struct {
		name, mapName, routeName string
		mission                  route.Mission
	}{
		{"list", "", "tsukuba/waypoint.csv", route.Mission{}},
		{"graph_12_checkpoints", "", "tsukuba/variable", route.Mission{Start: "C100", Goal: "C102", Checkpoints: checkpoints}},
		{"warehouse_graph", "warehouse", "nav2/warehouse_graph.geojson", route.Mission{Goal: "60"}},
		{"open_ground", "", "", route.Mission{Position: &nav.Point{X: 10, Y: 2}}},
	} {
		b.Run(c.name, func(b *testing.B) {
			p := newPlanner(readSite(b, c.mapName, c.routeName))
			req := route.Request{From: p.StartPose(c.mission), Mission: c.mission}
			for b.Loop() {
				if answer := p.Answer(req); answer.Outcome != route.Planned {
					b.Fatal(answer.Message)
				}
			}
		})
	}
}
