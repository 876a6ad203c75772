package sim

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"roverd/internal/core/supervisor"
	"roverd/nav"
)

// doorway returns a configuration with two rooms, built of posts and on no map, and a door between
// them at the origin. The rooms are turned by angle; start is a pose in their frame, and the goal lies behind the door.
func doorway(width, angle float64, start nav.Pose) string {
	const post = 0.04
	rooms := nav.Pose{Yaw: angle}
	var text strings.Builder
	start = rooms.Compose(start)
	fmt.Fprintf(&text, "route.goal = %s\nnav.initial_pose = [%f, %f, %f]\n[sim]\ntimeout_sec = 150\n",
		toml(rooms.Frame().Outer(nav.Point{X: 1.8})), start.X, start.Y, start.Yaw*180/math.Pi)
	wall := func(from, to nav.Point) {
		posts := math.Ceil(from.Dist(to) / post)
		for i := 0.0; i <= posts; i++ {
			p := rooms.Frame().Outer(from.Lerp(to, i/posts))
			fmt.Fprintf(&text, "[[sim.obstacle]]\ncircle = [%f, %f, %f]\n", p.X, p.Y, post)
		}
	}
	for _, side := range []float64{1, -1} {
		wall(nav.Point{Y: side * (width/2 + post)}, nav.Point{Y: side * 2})
		wall(nav.Point{X: -3, Y: side * 2}, nav.Point{X: 3, Y: side * 2})
		wall(nav.Point{X: side * 3, Y: -2}, nav.Point{X: side * 3, Y: 2})
	}
	return text.String()
}

func approaches() []nav.Pose {
	at := func(x, y, degrees float64) nav.Pose {
		return nav.Pose{Point: nav.Point{X: x, Y: y}, Yaw: nav.Radians(degrees)}
	}
	return []nav.Pose{at(-2, 0, 0), at(-2, 0.25, 0), at(-1, 1.4, -90), at(-0.4, -1.2, 90), at(-0.45, 0.2, 35), at(-1.5, -0.8, 180)}
}

func TestPassesADoorALittleWiderThanItself(t *testing.T) {
	for i, start := range approaches() {
		for j, degrees := range []float64{0, 17, 45, 110, 200} {
			t.Run(fmt.Sprintf("approach %d at %g degrees", i, degrees), func(t *testing.T) {
				t.Parallel()
				complete(t, newRun(t, doorway(nav.DefaultFootprint().Width+0.15, nav.Radians(degrees), start), uint64(10*i+j)))
			})
		}
	}
}

func TestGivesUpAtADoorTooNarrow(t *testing.T) {
	for i, start := range approaches() {
		width := []float64{0.30, 0.38, 0.42}[i%3]
		t.Run(fmt.Sprintf("approach %d to %g m", i, width), func(t *testing.T) {
			t.Parallel()
			result, _ := newRun(t, doorway(width, float64(i), start), uint64(i)).Run(t.Context(), nil)
			if result.Outcome != Failed || !slices.Equal(result.Faults, []string{supervisor.NoViablePlan.String()}) {
				t.Errorf("%+v", result)
			}
		})
	}
}

func TestLeavesAWallThatItStartsAgainst(t *testing.T) {
	const room = `
		route.goal = [3, 2]
		sim.timeout_sec = 90
		sim.obstacle = [{box = [-0.1, -3, 0, 5]}]`
	for _, gap := range []float64{0.02, 0.04, 0.08} {
		for _, degrees := range []int{0, 90, 180, 270} {
			t.Run(fmt.Sprintf("%g m at %d degrees", gap, degrees), func(t *testing.T) {
				t.Parallel()
				start := fmt.Sprintf("nav.initial_pose=[%f, 1, %d]", 0.2+gap, degrees)
				complete(t, newRun(t, room, 1, start))
				complete(t, newRun(t, "map.file = 'office.yaml'\nroute.goal = [1, 3]", 1, start, "sim.timeout_sec=90"))
			})
		}
	}
}
