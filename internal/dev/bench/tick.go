package main

import (
	"fmt"
	"slices"

	"roverd/internal/core/sensor"
	"roverd/internal/sim"
)

// tick measures Core.Step alone, over a whole crossing on which both LiDARs deliver a scan for every tick.
func (b *bench) tick() ([]figure, error) {
	rover, err := b.warehouseRover(twoLidars, "sim.lidar_beams=1081", "sim.lidar_rate_hz=50", "sim.lidar_range=30", "sim.timeout_sec=300")
	if err != nil {
		return nil, err
	}
	t, err := record(rover)
	if err != nil {
		return nil, err
	}
	if t.result.Outcome != sim.Completed || slices.ContainsFunc(t.ticks, func(k tapedTick) bool { return k.following && k.in.Samples.Count(sensor.Lidar) != 2 }) {
		return nil, fmt.Errorf("the crossing is not whole, or a tick lacks a scan: %+v", t.result)
	}
	times, err := t.play(threadMilliseconds)
	if err != nil {
		return nil, err
	}
	counts, err := t.play(allocations)
	if err != nil {
		return nil, err
	}
	// A tick that reports an event has to allocate its text.
	quiet, allocated := 0, 0.0
	for i, k := range t.ticks {
		if k.following && !k.eventful {
			quiet, allocated = quiet+1, allocated+counts[i]
		}
	}
	times = t.following(times)
	return []figure{
		beside("Tick, two new scans: 99th percentile", percentile(times, 99), "ms", b.yardstick.field, 0.25),
		{
			name: "Tick, two new scans: allocations", measured: fmt.Sprintf("%.0f in %d ticks", allocated, quiet),
			ratio: fmt.Sprintf("%d with events aside", len(times)-quiet), target: "0", met: allocated == 0,
		},
	}, nil
}
