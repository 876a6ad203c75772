package sim

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"roverd/internal/core/supervisor"
	"roverd/internal/dev/shared"
	"roverd/nav"
)

func onSharedMap(t testing.TB, site, text string, seed uint64) *Sim {
	return newRun(t, text, seed, "map.file="+shared.Path(t, fmt.Sprintf("data/rosmaps/%s/%[1]s.yaml", site)))
}

// worstError runs to the end, and returns how far the rover was at most from where it believed itself.
func worstError(t *testing.T, s *Sim) (result Result, worst float64) {
	result, _ = s.Run(t.Context(), func(f Frame) { worst = max(worst, f.Pose.Dist(f.Outputs.Status.Pose.Point)) })
	return result, worst
}

// ends returns two far places of a site, from its graph.
func (c crossing) ends(t testing.TB) (from, to nav.Point) {
	planner := c.run(t, true).rover.Setup.Planner
	from, _ = planner.Locate(c.from)
	to, _ = planner.Locate(c.to)
	return from, to
}

func TestCrossesRealMapsWithNoiseAndDocks(t *testing.T) {
	for seed, c := range crossings()[:2] {
		t.Run(c.site, func(t *testing.T) {
			t.Parallel()
			from, to := c.ends(t)
			result, worst := worstError(t, onSharedMap(t, c.site, fmt.Sprintf(`
				nav = {initial_pose = [%f, %f, 0], target_velocity = 0.9}
				mission.init = "Dock"
				battery = {capacity_wh = 5, charger = [{label = "far", pose = [%f, %f, 0]}]}
				sim = {odometry_noise = 0.05, charge_watts = 400}`, from.X, from.Y, to.X, to.Y), uint64(seed)))
			if result.Outcome != Completed || result.Charges != 1 || len(result.Faults) > 0 || worst > 0.1 || result.Distance < 20 {
				t.Errorf("up to %.3f m wrong: %+v", worst, result)
			}
		})
	}
}

func TestCarriedRoverStopsFindsItselfAndCompletes(t *testing.T) {
	t.Parallel()
	from, to := crossings()[0].ends(t)
	const carriedAt = 6.0
	s := onSharedMap(t, "depot", fmt.Sprintf("nav.initial_pose = [%f, %f, 0]\nroute.goal = %s\nsim.timeout_sec = 200", from.X, from.Y, toml(to)), 1)
	stopped := math.Inf(1)
	result, _ := s.Run(t.Context(), func(f Frame) {
		if f.Now == seconds(carriedAt) {
			s.rover.chassis.pose = nav.Pose{Point: f.Pose.Add(nav.Point{X: 3, Y: -4}), Yaw: f.Pose.Yaw + math.Pi/2}
		}
		if f.Outputs.Status.Mode == supervisor.Failure {
			stopped = min(stopped, f.Now.Seconds()-carriedAt)
		}
	})
	if stopped > 2.5 || result.Outcome != Completed || !slices.Equal(result.Faults, []string{"localization"}) || s.rover.chassis.pose.Dist(to) > 0.2 {
		t.Errorf("stopped after %.1f s: %+v", stopped, result)
	}
}

const hall = "map.file = 'office.yaml'\nnav.initial_pose = [2, 5, 0]\nroute.goal = [14, 5]\n"

func TestCrowdDoesNotMakeItLost(t *testing.T) {
	t.Parallel()
	crowd := hall + "sim.obstacle = ["
	for x := 1.0; x < 15; x += 0.55 {
		crowd += fmt.Sprintf("{circle = [%f, 4.25, 0.18]}, {circle = [%[1]f, 5.75, 0.18]},", x)
	}
	for seed := range uint64(6) {
		if result, worst := worstError(t, newRun(t, crowd+"]", seed)); result.Outcome != Completed || len(result.Faults) > 0 || worst > 0.2 {
			t.Errorf("up to %.3f m wrong: %+v", worst, result)
		}
	}
}

func TestWrongStartIsPulledInWithoutAJerk(t *testing.T) {
	t.Parallel()
	s := newRun(t, hall+"sim.start_pose = [2.25, 5.2, 10]", 1)
	var last nav.Pose
	result, _ := s.Run(t.Context(), func(f Frame) {
		pose := f.Outputs.Status.Pose
		if moving := f.Outputs.Command != (nav.Twist{}); moving && (pose.Dist(last.Point) > 0.02 || pose.Dist(f.Pose.Point) > 0.1) {
			t.Fatalf("at %v it drives by %v, after %v, and is at %v", f.Now, pose, last, f.Pose)
		}
		last = pose
	})
	if result.Outcome != Completed {
		t.Errorf("%+v", result)
	}
}

func TestWithNoMapEarlierScansCutTheDrift(t *testing.T) {
	t.Parallel()
	drift := func(localize bool) (sum float64) {
		for seed := range uint64(3) {
			s := newRun(t, "sim.world = 'office.yaml'\nnav.initial_pose = [2, 5, 0]\nroute.goal = [14, 5]\nsim.odometry_noise = 0.05\nsim.timeout_sec = 30",
				seed, fmt.Sprint("nav.localize=", localize))
			_, worst := worstError(t, s)
			sum += worst
		}
		return sum
	}
	if with, without := drift(true), drift(false); with > without/3 {
		t.Errorf("%.2f m with, %.2f m without", with, without)
	}
}

func TestOutageAtSpeedKeepsThePlace(t *testing.T) {
	t.Parallel()
	for _, events := range []string{
		`{kind = "drive_silent", at_sec = %f, for_sec = 3}`,
		`{kind = "drive_silent", at_sec = %f, for_sec = 3}, {kind = "restart", at_sec = %[1]f, for_sec = 0.5}`,
	} {
		for _, at := range []float64{4, 6, 7.5, 9} {
			s := onSharedMap(t, "depot", fmt.Sprintf(`
				motor.max_linear_velocity = 1.5
				nav = {initial_pose = [20.0, 6.95, 180], target_velocity = 1.5}
				route.goal = [6.0, 7.6]
				sim = {lidar_beams = 360, event = [`+events+`]}`, at), 1)
			worst := 0.0
			result, _ := s.Run(t.Context(), func(f Frame) {
				if status := &f.Outputs.Status; f.Now > seconds(at+3) && status.Placed {
					worst = max(worst, f.Pose.Dist(status.Pose.Point))
				}
			})
			if result.Outcome != Completed || result.Time < at+3 || worst > 0.1 {
				t.Errorf("%s at %v s: up to %.2f m wrong: %+v", events, at, worst, result)
			}
		}
	}
}
