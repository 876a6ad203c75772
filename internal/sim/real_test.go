package sim

import (
	"fmt"
	"testing"

	"roverd/internal/dev/shared"
	"roverd/nav"
)

func driveTsukuba(t testing.TB) (result Result, mean, worst float64) {
	s := newRun(t, "", 1, "route.graph="+shared.Path(t, "data/routes/tsukuba/waypoint.csv"),
		"nav.target_velocity=1", "sim.odometry_noise=0", "sim.timeout_sec=6000")
	var waypoints []nav.Point
	for _, w := range s.rover.Setup.Site.List {
		waypoints = append(waypoints, w.Point)
	}
	mean, worst = followed(t, complete(t, s), waypoints, 0.5)
	return s.result, mean, worst
}

func TestTsukubaIsDrivenWhole(t *testing.T) {
	t.Parallel()
	if result, mean, _ := driveTsukuba(t); mean > 0.03 || result.Distance < 3830 || result.Distance/result.Time < 0.85 {
		t.Errorf("%.3f m from the route on average: %+v", mean, result)
	}
}

func BenchmarkTsukuba(b *testing.B) {
	for b.Loop() {
		result, mean, worst := driveTsukuba(b)
		b.ReportMetric(100*mean, "mean-cm")
		b.ReportMetric(100*worst, "worst-cm")
		b.ReportMetric(result.Time, "driven-s")
	}
}

// A crossing joins two far nodes of a Nav2 graph, on the map that goes with it.
type crossing struct{ site, graph, from, to string }

func crossings() []crossing {
	return []crossing{
		{"depot", "depot", "0", "28"},
		{"warehouse", "warehouse", "60", "89"},
		{"tb3_sandbox", "turtlebot3", "19", "13"},
	}
}

func (c crossing) run(t testing.TB, byGraph bool) *Sim {
	site := []string{"sim.odometry_noise=0", "map.file=" + shared.Path(t, fmt.Sprintf("data/rosmaps/%s/%[1]s.yaml", c.site))}
	s := newRun(t, "", 1, append(site, "route.start_label="+c.from, "route.goal_label="+c.to,
		"route.graph="+shared.Path(t, "data/routes/nav2/"+c.graph+"_graph.geojson"))...)
	if byGraph {
		return s
	}
	from, _ := s.rover.Setup.Planner.Locate(c.from)
	to, _ := s.rover.Setup.Planner.Locate(c.to)
	return newRun(t, "", 1, append(site, fmt.Sprintf("nav.initial_pose=[%f, %f, 0]", from.X, from.Y), "route.goal="+toml(to))...)
}

func TestNav2MapsAreCrossed(t *testing.T) {
	for _, c := range crossings() {
		for name, byGraph := range map[string]bool{"graph": true, "grid": false} {
			t.Run(c.site+"/"+name, func(t *testing.T) {
				t.Parallel()
				s := c.run(t, byGraph)
				if complete(t, s); s.result.Distance < 3 {
					t.Errorf("drove only %.1f m", s.result.Distance)
				}
			})
		}
	}
}

func BenchmarkWarehouse(b *testing.B) {
	simulated := 0.0
	for b.Loop() {
		s := crossings()[1].run(b, false)
		complete(b, s)
		simulated += s.result.Time
	}
	b.ReportMetric(simulated/b.Elapsed().Seconds(), "x-real-time")
}
