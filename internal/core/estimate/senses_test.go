package estimate_test

import (
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/core/estimate"
	"roverd/internal/core/sensor"
	"roverd/lidar"
)

func TestScanOlderThanTheOdometryRemembersIsIgnored(t *testing.T) {
	c, err := config.Load("", nil)
	if err != nil {
		t.Fatal(err)
	}
	const now = 10 * time.Second
	for age, want := range map[time.Duration]int{100 * time.Millisecond: 1, 2 * time.Second: 0} {
		s := estimate.New(estimate.Setup{Body: c.Robot.Footprint, Drive: c.Motor, Lidars: []lidar.Config{lidar.DefaultConfig()}, Tick: 0.02, Follow: c.Nav.Config})
		s.Update(now, sensor.Samples{{ID: sensor.ID{Kind: sensor.Lidar}, Scan: lidar.Scan{At: now - age, Step: 0.01, RangeMax: 10, Ranges: []float32{1}}}})
		if got := len(s.View().Obstacles); got != want {
			t.Errorf("a scan that is %v old gives %d obstacles, want %d", age, got, want)
		}
	}
}
