package estimate_test

import (
	"math"
	"testing"

	"roverd/drive"
	"roverd/internal/config"
	"roverd/internal/core/estimate"
	"roverd/internal/core/sensor"
	"roverd/nav"
)

func TestRestartAddsOnlyTheWayThatTheRoverCanHaveRolled(t *testing.T) {
	c, err := config.Load("", nil)
	if err != nil {
		t.Fatal(err)
	}
	counts := func(metres float64) uint32 { return uint32(int64(metres / c.Motor.MetresPerCount())) }
	for name, tc := range map[string]struct {
		known              bool
		before, now, moved float64
	}{
		"rolled on":            {true, 7, 7.3, 0.3},
		"back across the wrap": {true, 0.1, -0.1, -0.2},
		"the counter is reset": {true, 0.3, 0, 0},
		"too far":              {true, 7, 70, 0},
		"never read before":    {false, 0, 0.3, 0},
	} {
		s := estimate.New(estimate.Setup{Body: c.Robot.Footprint, Drive: c.Motor, Tick: 0.02})
		s.Recall(nav.Pose{}, nav.Pose{Point: nav.Point{X: 5}}, estimate.EncoderCounts{Left: counts(tc.before), Right: counts(tc.before), Known: tc.known})
		s.Update(0, sensor.Samples{{ID: sensor.ID{Kind: sensor.Drive}, Drive: drive.Reading{Left: counts(tc.now), Right: counts(tc.now)}}})
		if moved := s.Estimate().Pose.X - 5; math.Abs(moved-tc.moved) > 0.01 {
			t.Errorf("%s: it has moved %.2f m, want %.2f", name, moved, tc.moved)
		}
	}
}
