package hw

import (
	"log/slog"
	"slices"
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/core"
	"roverd/internal/core/scan"
	"roverd/internal/core/sensor"
	"roverd/lidar"
)

func TestQueueKeepsTheNewestScansAndReusesTheirBuffers(t *testing.T) {
	id := sensor.ID{Kind: sensor.Lidar, Index: 1}
	q, length := newQueue(id), id.Kind.Spec().Queue
	var scan lidar.Scan
	var held []sensor.Sample
	next := 0
	check := func(end int) {
		for i, s := range held {
			if want := float32(end - len(held) + i); s.ID != id || s.Scan.Ranges[0] != want {
				t.Fatalf("sample %d is %+v, want scan %g", i, s, want)
			}
		}
	}
	rounds := func() {
		for count := range 2*length + 1 {
			end := next
			for range count {
				scan.Ranges = append(scan.Ranges[:0], float32(next))
				scan = q.put(sensor.Sample{Scan: scan}).Scan
				next++
			}
			check(end) // the device must not write into what the loop holds
			held = q.take()
			if len(held) != min(count, length) {
				t.Fatalf("%d samples of %d were kept", len(held), count)
			}
			check(next)
		}
	}
	rounds()
	rounds()
	if n := testing.AllocsPerRun(1, rounds); n > 0 {
		t.Errorf("%g allocations", n)
	}
}

func TestRestartReachesOnlyTheSensorsOwnDevice(t *testing.T) {
	battery := sensor.ID{Kind: sensor.Battery}
	for _, test := range []struct {
		battery string
		restart sensor.ID
		want    []string
	}{
		{"sysfs", battery, []string{"the battery's sensor"}},
		{"drive", battery, []string{"the drive"}},
		{"none", battery, nil},
		{"sysfs", sensor.ID{Kind: sensor.Drive}, []string{"the drive"}},
		{"drive", sensor.ID{Kind: sensor.Lidar, Index: 1}, []string{"LiDAR 1"}},
		{"drive", sensor.ID{Kind: sensor.Kinds}, nil},
	} {
		c := config.Config{Lidars: make([]scan.Config, 2)}
		c.Battery.Sensor = test.battery
		// No goroutine is started, so nothing is opened and a request to restart stays visible.
		h, err := Start(Env{Now: func() time.Duration { return 0 }, Log: slog.New(slog.DiscardHandler), Go: func(func()) {}}, &c)
		if err != nil {
			t.Fatal(err)
		}
		h.Take(nil, &core.Outputs{Restart: []sensor.ID{test.restart}}, nil)
		var got []string
		for _, s := range h.sources {
			if s.device.ending() {
				got = append(got, s.device.name)
			}
		}
		if !slices.Equal(slices.Compact(got), test.want) {
			t.Errorf("%+v: restarted %q", test, got)
		}
	}
}
