package sim

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"roverd/internal/core"
	"roverd/internal/daemon/loop"
	"roverd/nav"
)

// pitchedBy returns the keys for a head that sees the floor so many metres ahead, or behind. The floor
// may stay, come and go, or move with the braking of two pauses.
func pitchedBy(d dice, metres float64) string {
	degrees := nav.Degrees(math.Asin(0.2 / metres))
	pauses := ""
	for _, at := range []float64{d.between(3, 6), d.between(9, 12)} {
		pauses += fmt.Sprintf("{kind = 'command', command = 'pause', at_sec = %f}, {kind = 'command', command = 'resume', at_sec = %f},", at, at+1)
	}
	keys := fmt.Sprintf("sim.realistic = %t\nsim.lidar_beams = 360\nnav.target_velocity = %f\n", d.IntN(2) == 0, d.between(0.4, 1))
	switch d.IntN(3) {
	case 0:
		return keys + fmt.Sprintf("sim.pitch_deg = %f\n", degrees)
	case 1:
		return keys + fmt.Sprintf("sim.pitch_deg = %f\nsim.brake_pitch_deg = 2\nsim.event = [%s]\n", degrees, pauses)
	}
	keys += "sim.pitch_deg = 0\nsim.event = [" + pauses
	for at := 1.0; at < 30; at += 3 {
		keys += fmt.Sprintf("{kind = 'pitched', pitch_deg = %f, at_sec = %f, for_sec = %f},", degrees, at, d.between(0.3, 2.5))
	}
	return keys + "]\n"
}

func anyFloor(d dice) float64 {
	return math.Copysign(1.5*math.Pow(10/1.5, d.Float64()), d.between(-1, 2))
}

func (o outing) wantWithin(t *testing.T, metres float64, text string) {
	t.Helper()
	t.Logf("%.3f m off at worst", o.worst)
	if o.Outcome != Completed || len(o.Faults) > 0 || o.worst > metres {
		t.Errorf("%+v\n%.400s", o, text)
	}
}

func TestFloorEchoesDoNotMoveThePoseInAHall(t *testing.T) {
	eachSeed(t, 4, func(t *testing.T, seed uint64, d dice) {
		text := pitchedBy(d, anyFloor(d)) + fmt.Sprintf("route.goal = [4.8, 0]\nnav.initial_pose = [-1, 0, %f]", d.between(-180, 180))
		goOut(t, newRun(t, text, seed, "map.file="+furnishedFloor(d).write(t)), nil).wantWithin(t, 0.06, text)
	})
}

// Only the end walls fix the pose along the corridor. The floor's line meets one of them on the way, and the other is out of range.
func TestFloorEchoesDoNotMoveThePoseInACorridor(t *testing.T) {
	eachSeed(t, 6, func(t *testing.T, seed uint64, d dice) {
		metres, half := anyFloor(d), d.lattice(0.8, 1.5)
		plan := walledFloor(-15, -half, math.Round(metres+3), half)
		if metres < 0 {
			plan = walledFloor(math.Round(metres+0.5)-0.05, -half, 20, half)
		}
		text := pitchedBy(d, metres) + "route.goal = [3.5, 0]\nsim.odometry_noise = 0.005"
		goOut(t, newRun(t, text, seed, "map.file="+plan.write(t)), nil).wantWithin(t, 0.06, text)
	})
}

// A tilt is a port that ends the beams at a line in any direction, as the floor does for a rover that is rolled too.
type tilt struct {
	bearing, metres float64
	period          float64 // seconds in which the floor comes and goes
}

func (p tilt) Feed(in *core.Inputs) {
	if math.Mod(in.Now.Seconds(), p.period) < 1 {
		return
	}
	for _, sample := range in.Samples {
		for i, r := range sample.Scan.Ranges {
			if down := math.Cos(sample.Scan.AngleMin + float64(i)*sample.Scan.Step - p.bearing); down > 0 {
				sample.Scan.Ranges[i] = min(r, float32(p.metres/down))
			}
		}
	}
}

func (tilt) Take(*core.Inputs, *core.Outputs, *core.Core) {}

// The floor lies a little before the wall on the left, which is much nearer than the one on the right.
func TestFloorEchoesOfARolledRoverDoNotMoveThePose(t *testing.T) {
	eachSeed(t, 4, func(t *testing.T, seed uint64, d dice) {
		left := d.lattice(2, 5)
		floor := tilt{bearing: math.Pi/2 + float64(seed%2)*d.between(-0.8, 0.8), metres: left - d.between(0.05, 0.5), period: d.between(2, 12)}
		text := fmt.Sprintf("route.goal = [4.8, 0]\nsim = {lidar_beams = 360, pitch_deg = 0, realistic = %t}", d.IntN(2) == 0)
		s := newRun(t, text, seed, "map.file="+walledFloor(-3, -d.lattice(6, 14), 8, left).write(t))
		s.rover.Ports = slices.Insert(s.rover.Ports, 0, loop.Port(floor)) // the first port is read last
		goOut(t, s, nil).wantWithin(t, 0.06, fmt.Sprint(text, floor, left))
	})
}

func TestFloorEchoesDoNotHoldBackARoverWithNoMap(t *testing.T) {
	eachSeed(t, 3, func(t *testing.T, seed uint64, d dice) {
		// One wheel is larger, so the rover has to go by its scans.
		text := pitchedBy(d, anyFloor(d)) + "route.goal = [7, 0]\nsim.odometry_noise = 0.005\nmotor.wheel_diameter = 0.15\nsim.wheel_diameters = [0.1497, 0.1503]"
		goOut(t, newRun(t, text, seed, "sim.world="+walledFloor(-15, -1.5, 22, 1.5).write(t)), nil).wantWithin(t, 0.15, text)
	})
}

func TestCarriedRoverFindsItselfDespiteFloorEchoes(t *testing.T) {
	eachSeed(t, 3, func(t *testing.T, seed uint64, d dice) {
		elsewhere := fmt.Sprintf("[%f, %f, %f]", d.between(2, 4), d.between(-0.7, 0.7), d.between(60, 120))
		text := fmt.Sprintf("route.goal = [4.8, 0]\nsim.timeout_sec = 40\nsim.realistic = true\nsim.pitch_deg = %f\n", nav.Degrees(math.Asin(0.2/anyFloor(d))))
		if seed%2 == 0 {
			text += "sim.start_pose = " + elsewhere
		} else {
			text += "sim.event = [{kind = 'kidnap', at_sec = 3, pose = " + elsewhere + "}]"
		}
		plan := append(furnishedFloor(d), [4]float64{1, 1.3, 1.5, 1.8}, [4]float64{4, -1.8, 5, -1.4}, [4]float64{-1.8, -1.5, -1.4, 0})
		if o := goOut(t, newRun(t, text, seed, "map.file="+plan.write(t)), nil); o.Outcome != Completed || !slices.Contains(o.Faults, "localization") || o.endsOff > 0.05 {
			t.Errorf("%+v\n%s", o, text)
		}
	})
}
