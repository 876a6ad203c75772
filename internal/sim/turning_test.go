package sim

import (
	"fmt"
	"math"
	"testing"

	"roverd/internal/core"
	"roverd/internal/core/command"
	"roverd/nav"
)

// A spinner is a port that drives the rover by hand at 1.5 rad/s, and reverses the turn now and then.
type spinner struct {
	speed    float64
	reversal float64 // seconds between two
}

func (p *spinner) Feed(in *core.Inputs) {
	if now := in.Now.Seconds(); now > 1 {
		in.Commands = append(in.Commands, command.Command{Verb: command.Drive, Twist: nav.Twist{V: p.speed, W: 1.5 - 3*float64(int(now/p.reversal)%2)}})
	}
}

func (*spinner) Take(*core.Inputs, *core.Outputs, *core.Core) {}

// spin turns a rover with a 5.5 Hz LiDAR in a random room, and returns its worst error. Untimed scans do not say when their beams were taken.
func spin(t *testing.T, seed uint64, d dice, untimed bool) float64 {
	t.Helper()
	half, port := []float64{180, 135}[seed/2%2], &spinner{speed: []float64{0, 0.3, 0.5}[seed%3], reversal: d.between(1.5, 5)}
	text := fmt.Sprintf(`
		motor = {max_angular_velocity = 1.5, max_angular_acceleration = %f}
		lidar = [{driver = %q, origin_x = %f, origin_y = %f, data_filter_angle_min_deg = %f, data_filter_angle_max_deg = %f}]
		sim = {lidar_rate_hz = 5.5, lidar_beams = 360, timeout_sec = 10, realistic = %t}`,
		d.between(3, 10), []string{"scip", "rplidar"}[seed%2], d.between(-0.1, 0.2), d.between(-0.1, 0.1), -half, half, d.IntN(2) == 0)
	s := newRun(t, text, seed, "map.file="+furnishedFloor(d).write(t))
	s.Attach(port)
	if l := s.rover.lasers[0]; untimed {
		l.whole.BeamSec, l.delivered.BeamSec = 0, 0
	}
	fastest := 0.0
	o := goOut(t, s, func(Frame) { fastest = max(fastest, math.Abs(s.rover.chassis.twist.W)) })
	if !untimed && (len(o.Faults) > 0 || fastest < 1.4) {
		t.Errorf("turned at up to %.2f rad/s: %+v\n%s", fastest, o, text)
	}
	return o.worst
}

func TestPoseHoldsInFastTurnsWithASlowLidar(t *testing.T) {
	eachSeed(t, 12, func(t *testing.T, seed uint64, d dice) {
		worst := spin(t, seed, d, false)
		t.Logf("%.3f m off at worst", worst)
		if worst > 0.03 {
			t.Errorf("%.3f m off", worst)
		}
	})
}

func TestFastTurnsNeedTheBeamsTimes(t *testing.T) {
	eachSeed(t, 2, func(t *testing.T, seed uint64, d dice) {
		worst := spin(t, seed, d, true)
		t.Logf("%.3f m off at worst", worst)
		if worst <= 0.03 {
			t.Errorf("only %.3f m off without them, so the turns test nothing", worst)
		}
	})
}
