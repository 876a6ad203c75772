package sim

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"roverd/nav"
)

var roomCount = flag.Int("rooms", 40, "how many random rooms to cross") //nolint:gochecknoglobals // a flag of the test binary

type dice struct{ *rand.Rand }

func (d dice) between(lo, hi float64) float64 { return lo + (hi-lo)*d.Float64() }

// randomRoom returns a configuration with a random rover, no map, and a cluttered room of 12 by 8 m to cross.
func randomRoom(seed uint64) string {
	d := dice{rand.New(rand.NewPCG(seed, 0))}
	body := nav.Footprint{Width: d.between(0.25, 0.7), Front: d.between(0.1, 0.4), Rear: d.between(0.1, 0.4)}
	if seed%3 == 0 {
		body.Rear = d.between(0.5, 0.9)
	}
	start, goal := nav.Point{X: 1.3, Y: d.between(1.3, 6.7)}, nav.Point{X: 10.7, Y: d.between(1.3, 6.7)}
	speed := d.between(0.3, 2)

	var text strings.Builder
	fmt.Fprintf(&text, `
		robot = {width = %f, dimension_front = %f, dimension_rear = %f}
		motor = {max_linear_velocity = %f, max_linear_acceleration = %f, max_angular_velocity = %f}
		nav = {target_velocity = %[4]f, initial_pose = [%[7]f, %f, %f]}
		route.goal = %s
		lidar = [%s]
		[sim]
		timeout_sec = 150
		command_delay_sec = %f
		lidar_rate_hz = %f
		obstacle = [{box = [0, -0.1, 12, 0]}, {box = [0, 8, 12, 8.1]}, {box = [-0.1, 0, 0, 8]}, {box = [12, 0, 12.1, 8]},`,
		body.Width, body.Front, body.Rear, speed, d.between(0.5, 2), d.between(0.8, 2.5), start.X, start.Y, d.between(-180, 180),
		toml(goal), randomMounts(d, body), d.between(0, 0.3), d.between(6, 20))
	for range 6 + d.IntN(10) {
		at, size := nav.Point{X: d.between(2, 10), Y: d.between(0, 8)}, nav.Point{X: d.between(0.03, 0.5), Y: d.between(0.03, 0.9)}
		switch free := min(at.Dist(start), at.Dist(goal)) - size.Norm(); {
		case free < body.Radius()+0.1:
		case d.IntN(2) == 0:
			fmt.Fprintf(&text, "{circle = [%f, %f, %f]},", at.X, at.Y, size.X)
		default:
			fmt.Fprintf(&text, "{box = [%f, %f, %f, %f]},", at.X-size.X, at.Y-size.Y, at.X+size.X, at.Y+size.Y)
		}
	}
	return text.String() + "]"
}

func randomMounts(d dice, body nav.Footprint) string {
	mount := func(x, y, rotation, half float64) string {
		return fmt.Sprintf("{origin_x = %f, origin_y = %f, rotation_deg = %f, data_filter_angle_min_deg = %f, data_filter_angle_max_deg = %f},",
			x, y, rotation, -half, half)
	}
	switch d.IntN(4) {
	case 0:
		return mount(d.between(-body.Rear, body.Front), d.between(-0.1, 0.1), d.between(-180, 180), 180)
	case 1:
		return mount(body.Front, 0, 0, 135)
	case 2:
		return mount(d.between(0, body.Front), 0, 0, 90)
	}
	return mount(0, body.Width/2, 90, 120) + mount(0, -body.Width/2, -90, 120)
}

func TestTouchesNothingInRandomRooms(t *testing.T) {
	t.Parallel()
	crossed := 0
	for seed := range uint64(*roomCount) {
		result, _ := newRun(t, randomRoom(seed), seed).Run(t.Context(), nil)
		if result.Outcome == Collided || result.Distance < 0.5 {
			t.Errorf("seed %d: %+v\n%s", seed, result, randomRoom(seed))
		}
		if result.Outcome == Completed {
			crossed++
		} else {
			t.Logf("seed %d: %+v", seed, result)
		}
	}
	// A few rooms have no way through for a large rover.
	if crossed < *roomCount*9/10 {
		t.Errorf("only %d of %d rooms were crossed", crossed, *roomCount)
	}
}
