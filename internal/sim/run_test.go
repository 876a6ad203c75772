package sim

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/dev/shared"
	"roverd/nav"
)

// newRun sets up a run from the text of a configuration, which is taken to lie in examples/.
func newRun(t testing.TB, text string, seed uint64, sets ...string) *Sim {
	t.Helper()
	c, err := config.Parse(filepath.Join(shared.Root(t), "examples", "test.toml"), text, sets)
	if err != nil {
		t.Fatal(err)
	}
	rover, err := setup.LoadWithWorld(c)
	if err != nil {
		t.Fatal(err)
	}
	s, err := New(rover, seed)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// complete runs to the end, which must be the mission's, and returns the true track.
func complete(t testing.TB, s *Sim) (track []nav.Point) {
	t.Helper()
	result, err := s.Run(t.Context(), func(f Frame) { track = append(track, f.Pose.Point) })
	if err != nil || result.Outcome != Completed || len(result.Faults) > 0 {
		t.Fatalf("%+v at %+v, %v", result, s.rover.chassis.pose, err)
	}
	return track
}

// followed checks that track passes within limit of every waypoint in order, and returns its
// mean and greatest distance from the line through them.
func followed(t testing.TB, track, waypoints []nav.Point, limit float64) (mean, worst float64) {
	t.Helper()
	next := 0
	for _, p := range track {
		for next < len(waypoints) && p.Dist(waypoints[next]) <= limit {
			next++
		}
		off := math.Inf(1)
		for i := max(1, next-8); i <= min(next+1, len(waypoints)-1); i++ {
			_, d := p.Project(waypoints[i-1], waypoints[i])
			off = min(off, d)
		}
		mean, worst = mean+off/float64(len(track)), max(worst, off)
	}
	if next < len(waypoints) {
		t.Fatalf("waypoint %d, at %v, was not passed in its turn", next, waypoints[next])
	}
	return mean, worst
}

func toml(p nav.Point) string { return fmt.Sprintf("[%f, %f]", p.X, p.Y) }
