package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"roverd/internal/dev/shared"
	"roverd/nav"
)

// straightRun is 10 m along the x axis, over open ground.
const straightRun = "[route]\ngoal = [10, 0]\n[sim]\ntimeout_sec = 100\n"

// sideways has two LiDARs on the flanks, whose sectors meet just ahead of the bumper.
const sideways = `
[[lidar]]
origin_y = 0.15
rotation_deg = 90
data_filter_angle_min_deg = -120
data_filter_angle_max_deg = 120
[[lidar]]
origin_y = -0.15
rotation_deg = -90
data_filter_angle_min_deg = -120
data_filter_angle_max_deg = 120
`

func TestPostIsPassedOnOneSide(t *testing.T) {
	t.Parallel()
	for name, mounts := range map[string]string{"one LiDAR": "", "two facing sideways": sideways} {
		for seed, post := range []struct{ y, radius float64 }{{0, 0.03}, {0, 0.15}, {0, 0.15}, {0, 0.4}, {0.05, 0.15}, {-0.2, 0.15}} {
			s := newRun(t, straightRun+mounts, uint64(seed), fmt.Sprintf("sim.obstacle=[{circle=[5,%f,%f]}]", post.y, post.radius))
			// Out, round and back is three turns, and settling on the route may be a fourth.
			turns, turning := 0, 0.0
			result, err := s.Run(t.Context(), func(f Frame) {
				if w := f.Outputs.Command.W; math.Abs(w) > 0.1 && w*turning <= 0 {
					turns, turning = turns+1, w
				}
			})
			if err != nil || result.Outcome != Completed || turns > 4 || result.Recoveries > 0 || result.Time > 28 || result.MinGap < 0.15 {
				t.Errorf("%s, post %+v: %d turns, %+v, %v", name, post, turns, result, err)
			}
		}
	}
}

func TestPersonWhoCrossesCostsOnlyTheWait(t *testing.T) {
	t.Parallel()
	for _, from := range []float64{-5, -6, -7, -8} { // the last crosses just ahead of the bumper
		s := newRun(t, straightRun, 1, fmt.Sprintf("sim.obstacle=[{circle=[4.5,%f,0.25],velocity=[0,1]}]", from))
		if complete(t, s); s.result.Recoveries > 0 || s.result.Time > 28 || s.result.Distance > 11 {
			t.Errorf("from %v: %+v", from, s.result)
		}
	}
}

// spoil makes a share of the beams of the scans that are on their way to the core give no echo.
func (s *Sim) spoil(share float64, rng *rand.Rand) {
	bad := [...]float32{0, float32(math.NaN()), float32(math.Inf(1))}
	for _, l := range s.rover.lasers {
		if l.underWay && l.wholeAt > s.now-2*s.tick {
			for i := range l.whole.Ranges {
				if rng.Float64() < share {
					l.whole.Ranges[i] = bad[rng.IntN(len(bad))]
				}
			}
		}
	}
}

// runSpoilt runs with a tenth of all beams spoilt, and one whole scan in twenty.
func runSpoilt(s *Sim) Result {
	rng := rand.New(rand.NewPCG(1, 1))
	for s.result.Outcome == "" {
		if s.Step(); int(s.now.Seconds()*10)%20 == 19 {
			s.spoil(1, rng)
		} else {
			s.spoil(0.1, rng)
		}
	}
	return s.result
}

const corridorWalls = "{box=[-1,0.6,11,0.7]},{box=[-1,-0.7,11,-0.6]},{box=[-1,-0.6,-0.9,0.6]}"

func TestGhostClearsWithNothingBehindIt(t *testing.T) {
	t.Parallel()
	s := newRun(t, straightRun, 1, "sim.odometry_noise=0", "sim.obstacle=["+corridorWalls+",{circle=[6,0,0.3],until_sec=16}]")
	if r := runSpoilt(s); r.Outcome != Completed || len(r.Faults) > 0 || r.Recoveries > 0 || r.Time > 31 {
		t.Errorf("%+v", r)
	}
}

func TestSpoiltBeamsMakeNoHoleInAWall(t *testing.T) {
	t.Parallel()
	s := newRun(t, straightRun, 1, "sim.odometry_noise=0", "sim.timeout_sec=50", "sim.obstacle=["+corridorWalls+",{box=[6,-0.6,6.1,0.6]}]")
	if r := runSpoilt(s); r.Outcome != Failed || !slices.Equal(r.Faults, []string{"no_viable_plan"}) || r.MinGap < 0.2 || r.Distance > 6 {
		t.Errorf("%+v", r)
	}
}

// The orders are those of the closed_edge rows of expected.csv, after the drive up to the obstacle.
func TestTsukubaIsDrivenRoundAClosedEdge(t *testing.T) {
	for name, c := range map[string]struct {
		start, checkpoints string
		obstacle           nav.Point
		want               []string
	}{
		"C7-C100": {"C100", `[]`, nav.Point{X: 320.9, Y: -121.8}, []string{"C100", "C4", "C102"}},
		"C101-C5": {"C5", `["C101"]`, nav.Point{X: 335.5, Y: -270.4}, []string{"C9", "C101", "C9", "C8", "C13", "C12", "C11", "C102"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newRun(t, "", 1, "route.graph="+shared.Path(t, "data/routes/tsukuba/variable"), "route.start_label="+c.start,
				"route.goal_label=C102", "route.checkpoint_labels="+c.checkpoints, "nav.target_velocity=1", "sim.odometry_noise=0",
				"sim.lidar_beams=180", fmt.Sprintf("sim.obstacle=[{circle=[%f,%f,3]}]", c.obstacle.X, c.obstacle.Y))
			var nodes []string
			result, err := s.Run(t.Context(), func(f Frame) {
				label := f.Outputs.Status.Route.CurrentLabel
				if _, isNode := s.rover.Setup.Planner.Locate(label); isNode && len(label) <= len("C100") {
					nodes = slices.Compact(append(nodes, label))
				}
			})
			if err != nil || result.Outcome != Completed || result.RouteUpdates != 1 || len(result.Faults) > 0 ||
				!slices.Equal(nodes[max(0, len(nodes)-len(c.want)):], c.want) {
				t.Errorf("passed %v: %+v, %v", nodes, result, err)
			}
		})
	}
}
