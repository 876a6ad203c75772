package estimate_test

import (
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/core/estimate"
	"roverd/internal/core/scan"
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
		s := estimate.New(estimate.Setup{Body: c.Robot.Footprint, Drive: c.Motor, Lidars: []scan.Config{scan.DefaultConfig()}, Tick: 0.02})
		s.Update(now, sensor.Samples{{ID: sensor.ID{Kind: sensor.Lidar}, Scan: lidar.Scan{At: now - age, Step: 0.01, RangeMax: 10, Ranges: []float32{1, 1, 1}}}})
		if got := len(s.Estimate().Obstacles); got != want {
			t.Errorf("a scan that is %v old gives %d obstacles, want %d", age, got, want)
		}
	}
}

func TestRepeatedScanGrowsOld(t *testing.T) {
	c, err := config.Load("", nil)
	if err != nil {
		t.Fatal(err)
	}
	e := estimate.New(estimate.Setup{Body: c.Robot.Footprint, Drive: c.Motor, Lidars: []scan.Config{scan.DefaultConfig()}, Tick: 0.02})
	frozen := sensor.Samples{{ID: sensor.ID{Kind: sensor.Lidar}, Scan: lidar.Scan{At: time.Second, Step: 0.01, RangeMax: 10, Ranges: []float32{1}}}}
	e.Update(time.Second, frozen)
	e.Update(1500*time.Millisecond, frozen)
	if got := e.Estimate(); got.NewScan || got.Oldest[sensor.Lidar].Seconds != 0.5 {
		t.Errorf("new: %v; %+v", got.NewScan, got.Oldest)
	}
}
