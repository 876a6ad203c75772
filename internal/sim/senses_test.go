package sim

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"roverd/nav"
)

//nolint:gochecknoglobals // flags of the test binary
var (
	senseCount = flag.Uint64("senses", 8, "how many random rovers meet each kind of spoilt scan")
	senseFirst = flag.Uint64("senses-from", 0, "the first of their seeds")
)

// A hallRun is a random rover that is to drive 6 m along a hall, which is 5 m wide and on no map.
type hallRun struct {
	dice
	seed          uint64
	body          nav.Footprint
	start, goal   nav.Point
	speed, rate   float64
	beams         int
	driver        string
	mount         nav.Pose
	halfView      float64 // degrees
	realistic     bool
	things, extra []string // in the hall; further keys of [sim]
	events        []string
}

// eachHallRun runs a test for each seed. Every second rover has the realistic mix.
func eachHallRun(t *testing.T, test func(*testing.T, *hallRun)) {
	t.Parallel()
	for seed := *senseFirst; seed < *senseFirst+*senseCount; seed++ {
		d := dice{rand.New(rand.NewPCG(seed, 16))}
		r := &hallRun{
			dice: d, seed: seed, body: nav.Footprint{Width: d.between(0.25, 0.6), Front: d.between(0.12, 0.35), Rear: d.between(0.12, 0.35)},
			speed: d.between(0.3, 1), rate: d.between(5.5, 15), beams: 300 + d.IntN(450), halfView: []float64{180, 180, 135}[d.IntN(3)],
			driver: []string{"scip", "rplidar", "ldlidar"}[d.IntN(3)], realistic: seed%2 == 1, goal: nav.Point{X: 6},
		}
		r.mount = nav.Pose{Point: nav.Point{X: d.between(0, r.body.Front-0.03), Y: d.between(-0.04, 0.04)}}
		if r.halfView == 180 {
			r.mount.Yaw = d.between(-math.Pi, math.Pi)
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, r) })
	}
}

func (r *hallRun) add(format string, args ...any) {
	r.things = append(r.things, fmt.Sprintf(format, args...))
}

func (r *hallRun) at(format string, args ...any) {
	r.events = append(r.events, fmt.Sprintf(format, args...))
}

func (r *hallRun) config(seconds float64) string {
	return fmt.Sprintf(`
		robot = {width = %f, dimension_front = %f, dimension_rear = %f}
		nav.target_velocity = %f
		nav.initial_pose = [%f, %f, 0]
		route.goal = %s
		lidar = [{driver = %q, origin_x = %f, origin_y = %f, rotation_deg = %f, data_filter_angle_min_deg = %f, data_filter_angle_max_deg = %f}]
		[sim]
		timeout_sec = %f
		lidar_rate_hz = %f
		lidar_beams = %d
		realistic = %v
		%s
		obstacle = [{box = [-1.6, -2.6, 7.6, -2.5]}, {box = [-1.6, 2.5, 7.6, 2.6]}, {box = [-1.6, -2.5, -1.5, 2.5]}, {box = [7.5, -2.5, 7.6, 2.5]}, %s]
		event = [%s]
		`, r.body.Width, r.body.Front, r.body.Rear, r.speed, r.start.X, r.start.Y, toml(r.goal),
		r.driver, r.mount.X, r.mount.Y, nav.Degrees(r.mount.Yaw), -r.halfView, r.halfView,
		seconds, r.rate, r.beams, r.realistic, strings.Join(r.extra, "\n"), strings.Join(r.things, ", "), strings.Join(r.events, ", "))
}

// run drives for at most so many seconds, and requires that nothing is touched.
func (r *hallRun) run(t *testing.T, seconds float64, each func(Frame)) Result {
	t.Helper()
	text := r.config(seconds)
	result, err := newRun(t, text, r.seed).Run(t.Context(), each)
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("%+v\n%s", result, text)
		}
	})
	if err != nil || result.Outcome == Collided {
		t.Fatalf("%s, %v", result.Outcome, err)
	}
	return result
}

// ahead returns a sector about the rover's nose, in the sensor's own frame.
func (r *hallRun) ahead(width float64) string {
	middle := -nav.Degrees(r.mount.Yaw)
	return fmt.Sprintf("sector_deg = [%f, %f]", middle-width/2, middle+width/2)
}

func TestCoveredLidarStopsTheRoverShortOfABox(t *testing.T) {
	eachHallRun(t, func(t *testing.T, r *hallRun) {
		cover := []string{"range = 0.05", "dark = true", r.ahead(r.between(50, 170)) + ", range = 0.07", r.ahead(r.between(50, 170)) + ", dark = true"}[r.seed/2%4]
		r.extra = []string{fmt.Sprintf("posts = [[%f, 0, 0.01]]", -0.8*r.body.Rear)}
		r.at(`{kind = "lidar_covered", at_sec = 2, %s}`, cover)
		x := 2*r.speed + r.body.Front + 1.6
		r.add("{box = [%f, -0.3, %f, 0.3], from_sec = 2.3}", x, x+0.3)
		if result := r.run(t, 12, nil); !slices.Contains(result.Faults, "lidar") {
			t.Error("no fault")
		}
	})
}

func TestCoverThatGoesOnSlowlyIsNoticed(t *testing.T) {
	eachHallRun(t, func(t *testing.T, r *hallRun) {
		const steps = 10
		seconds, width := r.between(0.15, 2), r.between(100, 260)
		for i := 1.0; i <= steps; i++ {
			r.at(`{kind = "lidar_covered", at_sec = %f, dark = true, %s}`, 2+seconds*i/steps, r.ahead(width*i/steps))
		}
		x := (2+seconds)*r.speed + r.body.Front + 1.5
		r.add("{box = [%f, -0.3, %f, 0.3]}", x, x+0.3)
		if result := r.run(t, 12, nil); !slices.Contains(result.Faults, "lidar") {
			t.Error("no fault")
		}
	})
}

func TestRoverGoesOnWhenTheCoverIsGone(t *testing.T) {
	eachHallRun(t, func(t *testing.T, r *hallRun) {
		r.at(`{kind = "lidar_covered", at_sec = 2, for_sec = 4, %s}`, []string{"range = 0.05", r.ahead(90) + ", dark = true"}[r.seed/2%2])
		if result := r.run(t, 60, nil); result.Outcome != Completed || !slices.Equal(result.Faults, []string{"lidar"}) {
			t.Error("want one fault, and the goal")
		}
	})
}

func TestLegInTheBlindRangeIsRemembered(t *testing.T) {
	eachHallRun(t, func(t *testing.T, r *hallRun) {
		r.driver, r.mount.X = "rplidar", r.body.Front-r.between(0, 0.04)
		r.at(`{kind = "command", at_sec = 0, command = "pause"}, {kind = "command", at_sec = 12, command = "resume"}`)
		// It walks up to the bumper, and stays.
		radius, pace, y := r.between(0.015, 0.07), r.between(0.12, 1.4), r.between(-0.05, 0.05)
		end, walk := r.body.Front+radius+r.between(0.035, 0.09), 1.2
		from := []nav.Point{{X: 1}, {Y: 1}, {X: 1}, {Y: -1}}[r.seed/2%4] // ahead, or along the bumper
		r.add("{circle = [%f, %f, %f], velocity = %s, until_sec = %f}", end+from.X*walk, y+from.Y*walk, radius, toml(from.Scale(-pace)), walk/pace)
		r.add("{circle = [%f, %f, %f], from_sec = %f}", end, y, radius, walk/pace)
		if result := r.run(t, 25, nil); result.MinGap < 0.02 {
			t.Error("too near")
		}
	})
}

func TestSpeckleAndOwnPostsNeitherStopNorSteer(t *testing.T) {
	eachHallRun(t, func(t *testing.T, r *hallRun) {
		r.realistic = false
		cleanAside := 0.0
		clean := r.run(t, 40, func(f Frame) { cleanAside = max(cleanAside, math.Abs(f.Outputs.Status.Pose.Y)) })
		x, y := 0.8*r.body.Rear, 0.4*r.body.Width
		r.extra = []string{
			fmt.Sprintf("lidar_speckle = %f", r.between(0.005, 0.03)), "lidar_mixed_pixels = 1", "lidar_dropouts = 0.03",
			fmt.Sprintf("posts = [[%f, %f, 0.008], [%[1]f, %[3]f, 0.008], [0, %[2]f, 0.008], [0, %[3]f, 0.008]]", -x, y, -y),
		}
		aside := 0.0
		spoilt := r.run(t, 40, func(f Frame) { aside = max(aside, math.Abs(f.Outputs.Status.Pose.Y)) })
		if spoilt.Outcome != Completed || len(spoilt.Faults) > 0 || spoilt.Time > 1.05*clean.Time || aside > cleanAside+0.02 {
			t.Errorf("%.1f s against %.1f s, and %.2f m aside", spoilt.Time, clean.Time, aside)
		}
	})
}

func TestChairLegIsSeenThroughSpeckle(t *testing.T) {
	eachHallRun(t, func(t *testing.T, r *hallRun) {
		r.extra = []string{"lidar_speckle = 0.01"}
		r.add("{circle = [%f, %f, 0.005]}", r.between(2, 4), r.between(-0.5, 0.5)*r.body.Width)
		if result := r.run(t, 60, nil); result.Outcome != Completed || result.MinGap < 0.025 {
			t.Error("want the goal, and a margin")
		}
	})
}

func TestPersonWhoStepsInIsSeenInTime(t *testing.T) {
	eachHallRun(t, func(t *testing.T, r *hallRun) {
		r.extra = []string{"lidar_speckle = 0.01"}
		const at = 3.0
		var nose float64
		r.run(t, at, func(f Frame) { nose = f.Pose.X + r.body.Front })
		// Two legs appear where a rover without a filter could just stop: after two scans, their delivery and the drive's delay.
		x := nose + r.speed*(2/r.rate+0.1) + r.speed*r.speed/2 + 0.03 + 0.05
		r.add("{circle = [%f, 0.08, 0.05], from_sec = %f}, {circle = [%[1]f, -0.08, 0.05], from_sec = %[2]f}", x, at)
		r.run(t, at+4, nil)
	})
}

func TestGlassThatHasGlintedIsNotTouched(t *testing.T) {
	eachHallRun(t, func(t *testing.T, r *hallRun) {
		x, side, glint := r.between(2, 4), float64(1-2*r.IntN(2)), r.between(1, 8)
		if r.seed/2%2 == 0 { // across the way
			r.add("{box = [%f, %f, %f, %f], glass = true, glint_deg = %f}", x, side*r.between(-1.2, -0.3), x+0.02, side*2.5, glint)
		} else { // met at a slant
			r.start.Y, r.goal.Y = side*r.between(0.7, 1.8), -side*r.between(0.7, 1.8)
			r.add("{box = [%f, 0, %f, 0.02], glass = true, glint_deg = %f}", r.between(-1.5, 1), x+1.5, glint)
		}
		if result := r.run(t, 120, nil); result.Outcome != Completed {
			t.Error("it has not found the way round")
		}
	})
}

func TestGlassDoorThatOpensIsPassed(t *testing.T) {
	eachHallRun(t, func(t *testing.T, r *hallRun) {
		opens := 2.5/r.speed + r.between(1, 4) // while the rover waits before it
		r.add("{box = [3, -2.5, 3.05, -0.55]}, {box = [3, 0.55, 3.05, 2.5]}, {box = [3, -0.55, 3.02, 0.55], glass = true, until_sec = %f}", opens)
		if result := r.run(t, 120, nil); result.Outcome != Completed {
			t.Error("it has not gone through")
		}
	})
}
