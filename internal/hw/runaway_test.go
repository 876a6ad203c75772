package hw

import (
	"testing"
	"time"

	"roverd/drive"
)

func TestRunawayIsToldFromAWheelThatIsSlowToStop(t *testing.T) {
	cfg := drive.DefaultConfig()
	for name, c := range map[string]struct {
		speed func(seconds float64) float64 // of the left wheel; it is told 1 m/s for a second, and then 0
		want  bool
	}{
		"late":      {func(s float64) float64 { return max(0, min(1, s, 2.4-s)) }, false},
		"reversed":  {func(s float64) float64 { return -s }, true},
		"unheeding": {func(float64) float64 { return 1 }, true},
	} {
		r, metres, got := runaway{cfg: cfg}, 0.0, false
		for at := time.Duration(0); at < 3*time.Second; at += 20 * time.Millisecond {
			var command drive.Wheels
			if at < time.Second {
				command.Left = 1
			}
			metres += 0.02 * c.speed(at.Seconds())
			got = got || r.update(command, drive.Reading{At: at, Left: uint32(int64(metres / cfg.MetresPerCount()))})
		}
		if got != c.want {
			t.Errorf("%s: %v", name, got)
		}
	}
}
