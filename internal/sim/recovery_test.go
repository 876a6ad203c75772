package sim

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"roverd/internal/config"
	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
	"roverd/internal/core/supervisor"
	"roverd/nav"
)

// openGround is a drive of 5 m along the x axis, with no map.
const openGround = `
[route]
goal = [5.0, 0.0]
[sim]
odometry_noise = 0
timeout_sec = 60
`

const blindRear = "lidar=[{data_filter_angle_min_deg=-110.0, data_filter_angle_max_deg=110.0}]"

// stepUntil runs until done, and fails if the run ends first.
func stepUntil(t *testing.T, s *Sim, done func(Frame) bool) Frame {
	t.Helper()
	for s.result.Outcome == "" {
		if f := s.Step(); done(f) {
			return f
		}
	}
	t.Fatalf("the run ended first: %+v", s.result)
	return Frame{}
}

func recovering(f Frame) bool { return f.Outputs.Status.Motion == msg.Recover }

func (s *Sim) dropBox(x0, y0, x1, y1 float64) {
	s.world.obstacles = append(s.world.obstacles, config.Obstacle{Box: &[4]float64{x0, y0, x1, y1}})
}

// cutIn has the rover drive slowly to x, and then puts a box 0.18 m before its bumper.
func cutIn(t *testing.T, x float64, sets ...string) *Sim {
	t.Helper()
	s := newRun(t, openGround, 1, append([]string{"nav.target_velocity=0.25"}, sets...)...)
	at := stepUntil(t, s, func(f Frame) bool { return f.Pose.X >= x }).Pose.X + 0.38
	s.dropBox(at, -0.15, at+0.2, 0.15)
	return s
}

func TestRecoveryShowsInTheStatusAndLeadsOn(t *testing.T) {
	t.Parallel()
	for name, sets := range map[string][]string{"all round": nil, "blind rear": {blindRear}} {
		s := cutIn(t, 1.5, sets...)
		from := stepUntil(t, s, recovering).Pose
		to := stepUntil(t, s, func(f Frame) bool {
			status := f.Outputs.Status
			if f.Outputs.Command.V < 0 && (status.Motion != "recover" || !strings.HasSuffix(status.State, "/Recover")) {
				t.Fatalf("%s: state %s with motion %s", name, status.State, status.Motion)
			}
			return !recovering(f)
		}).Pose
		complete(t, s)
		if from.X-to.X < 0.3 || s.result.Recoveries != 1 {
			t.Errorf("%s: backed from %+v to %+v; %+v", name, from, to, s.result)
		}
	}
}

func TestRoverDoesNotReverse(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		run  *Sim
		want Outcome
	}{
		"blind, with recovery off":    {cutIn(t, 1.5, blindRear, "nav.recovery_enabled=false"), Failed}, // too near to turn
		"blind, on ground not driven": {cutIn(t, 0, blindRear), Completed},
		"for a wall beyond the goal":  {newRun(t, openGround, 1, "sim.obstacle=[{box=[5.28,-2.0,5.4,2.0]}]"), Completed},
	} {
		result, err := c.run.Run(t.Context(), func(f Frame) {
			if f.Outputs.Command.V < 0 || recovering(f) {
				t.Fatalf("%s: %+v at %+v in %s", name, f.Outputs.Command, f.Pose, f.Outputs.Status.State)
			}
		})
		if err != nil || result.Outcome != c.want {
			t.Errorf("%s: %+v, %v", name, result, err)
		}
	}
}

func TestRecoveryOffLeavesTheOtherSteps(t *testing.T) {
	t.Parallel()
	s := cutIn(t, 1.5, "nav.recovery_enabled=false")
	if complete(t, s); s.result.Recoveries != 0 {
		t.Errorf("%+v", s.result)
	}
}

func TestBoxMustShowInFiveScans(t *testing.T) {
	t.Parallel()
	for scans, want := range map[int]int{4: 0, 5: 1} {
		s := cutIn(t, 1.5, "sim.timeout_sec=10")
		box := s.world.obstacles
		s.world.obstacles = nil
		stepUntil(t, s, func(f Frame) bool { return f.Inputs.Samples.Count(sensor.Lidar) > 0 })
		s.world.obstacles = box
		for range scans {
			stepUntil(t, s, func(f Frame) bool { return f.Inputs.Samples.Count(sensor.Lidar) > 0 })
		}
		s.world.obstacles = nil
		if result, _ := s.Run(t.Context(), nil); result.Recoveries != want || result.Outcome == Collided {
			t.Errorf("%d scans: %+v", scans, result)
		}
	}
}

func TestBoxNewlyPlacedBehindIsNotTouched(t *testing.T) {
	t.Parallel()
	for _, speed := range []float64{0.15, 0.25} {
		for _, reversed := range []float64{-1, 0.1} { // before it reverses, and under way
			s := cutIn(t, 1.5, fmt.Sprint("nav.recovery_speed=", speed), "sim.timeout_sec=20")
			from := stepUntil(t, s, recovering).Pose.X
			tail := stepUntil(t, s, func(f Frame) bool { return from-f.Pose.X >= reversed }).Pose.X - 0.2
			s.dropBox(tail-0.4, -0.15, tail-0.2, 0.15)
			end := stepUntil(t, s, func(f Frame) bool { return !recovering(f) }).Pose.X - 0.2
			if result, _ := s.Run(t.Context(), nil); result.Outcome == Collided || end-(tail-0.2) < 0.05 {
				t.Errorf("%g m/s: stopped %.3f m from the box; %+v", speed, end-(tail-0.2), result)
			}
		}
	}
}

func TestRoverThatIsWalledInGivesUp(t *testing.T) {
	t.Parallel()
	for name, sets := range map[string][]string{"all round": nil, "blind rear": {blindRear}} {
		s := cutIn(t, 1.5, append(sets, "sim.timeout_sec=200", "sim.lidar_beams=360")...)
		s.dropBox(-1, 0.45, 3, 0.55)
		s.dropBox(-1, -0.55, 3, -0.45)
		s.dropBox(-1, -0.5, -0.9, 0.5)
		f := stepUntil(t, s, func(f Frame) bool { return f.Outputs.Status.Fault != "" })
		if fault := f.Outputs.Status.Fault; fault != supervisor.NoViablePlan.String() || s.result.Recoveries == 0 {
			t.Errorf("%s: %s; %+v", name, fault, s.result)
		}
	}
}

func TestSavingWhileBendingAndReversingChangesNothing(t *testing.T) {
	t.Parallel()
	run := func(every int) []byte {
		s := cutIn(t, 0.6, "sim.lidar_beams=240", "sim.odometry_noise=0.002", "route.goal=[2.5,0.0]")
		rows, swerve := trace(t, s, every), 0.0
		for _, pose := range s.record.track {
			swerve = max(swerve, math.Abs(pose.Y))
		}
		if s.result.Outcome != Completed || s.result.Recoveries == 0 || swerve < 0.3 {
			t.Fatalf("swerved by %.2f m: %+v", swerve, s.result)
		}
		return rows
	}
	if !bytes.Equal(run(0), run(7)) {
		t.Error("saving and restoring the core changes the run")
	}
}

// allocations returns how many are made in so many ticks, after as many again. The runtime's own are
// counted too, now and then, so it takes the least of three runs that are the same.
func allocations(begin func() *Sim, ticks int, each func(Frame)) (least float64, s *Sim) {
	least = math.Inf(1)
	for range 3 {
		s = begin()
		s.record.track = make([]nav.Pose, 0, maxTrack)
		least = min(least, testing.AllocsPerRun(1, func() {
			for range ticks {
				each(s.Step())
			}
		}))
	}
	return least, s
}

func TestReversingAllocatesNothing(t *testing.T) {
	always := true
	n, _ := allocations(func() *Sim {
		s := cutIn(t, 1.5)
		stepUntil(t, s, func(f Frame) bool { return recovering(f) && f.Outputs.Command.V < 0 })
		return s
	}, 50, func(f Frame) { always = always && recovering(f) })
	if n != 0 || !always {
		t.Errorf("%g allocations; reversing throughout: %v", n, always)
	}
}

func TestBendingRoundAPostAllocatesNothing(t *testing.T) {
	swerve := 0.0
	n, s := allocations(func() *Sim {
		s := newRun(t, openGround, 1, "sim.obstacle=[{circle=[3.0,0.0,0.1], from_sec=1.0}]")
		stepUntil(t, s, func(f Frame) bool { return f.Pose.X > 0.5 })
		return s
	}, 180, func(f Frame) { swerve = max(swerve, math.Abs(f.Pose.Y)) })
	if n != 0 || swerve < 0.3 || s.result.RouteUpdates > 0 {
		t.Errorf("%g allocations while swerving by %.2f m: %+v", n, swerve, s.result)
	}
}

// Whenever the rover comes forward again, something steps in front of it.
func TestRepeatedRecoveriesComeToAnEnd(t *testing.T) {
	t.Parallel()
	for _, half := range []float64{0.15, 0.3, 1} { // of the thing's width
		s := cutIn(t, 1.5, "sim.timeout_sec=200")
		result, _ := s.Run(t.Context(), func(f Frame) {
			if recovering(f) && f.Outputs.Command.V < 0 && f.Pose.X < 1.3 {
				s.world.obstacles = nil
			} else if f.Pose.X >= 1.5 && len(s.world.obstacles) == 0 {
				s.dropBox(f.Pose.X+0.42, -half, f.Pose.X+0.6, half)
			}
		})
		if result.Recoveries != 3 || result.Outcome != Completed {
			t.Errorf("%g m wide: %+v", 2*half, result)
		}
	}
}

func TestScansOfTwoLidarsAreNotCountedTwice(t *testing.T) {
	const half = "data_filter_angle_min_deg=-100, data_filter_angle_max_deg=100"
	s := newRun(t, openGround, 1, "sim.timeout_sec=2", "lidar=[{"+half+"}, {rotation_deg=180, "+half+"}]",
		"sim.obstacle=[{box=[0.38, -0.3, 0.5, 0.3], from_sec=0.25, until_sec=0.55}]")
	s.rover.lasers[1].sweep.At = seconds(0.05)
	if r, _ := s.Run(t.Context(), nil); r.Recoveries != 0 {
		t.Errorf("three scans triggered: %+v", r)
	}
}

func TestBlindRoverDoesNotBackOffAfterAWait(t *testing.T) {
	t.Parallel()
	s := newRun(t, "map.file='office.yaml'\nroute.goal=[14, 5]\nnav.initial_pose=[2, 5, 0]", 1, blindRear, "sim.timeout_sec=30",
		"sim.odometry_noise=0", "sim.obstacle=[{box=[5, 3, 5.1, 7]}, {circle=[3.6, 5, 0.15], from_sec=9}]")
	if r, _ := s.Run(t.Context(), nil); r.Outcome == Collided || r.Recoveries != 0 || r.Distance < 1.5 {
		t.Errorf("%+v", r)
	}
}

func TestBlindRoverPullsOutBeforeItSwingsALongTail(t *testing.T) {
	t.Parallel()
	complete(t, newRun(t, "route.goal=[-3, 2]", 1, blindRear, "robot.dimension_rear=0.6",
		"sim.obstacle=[{circle=[-0.45, 0.35, 0.05]}, {circle=[-0.45, -0.35, 0.05]}]"))
}
