package main

import (
	"context"
	"fmt"
	"os"
	"slices"

	"roverd/internal/core/sensor"
	"roverd/internal/sim"
	"roverd/nav"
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
	if t.result.Outcome != sim.Completed || slices.ContainsFunc(t.ticks, func(k recordedTick) bool { return k.following && k.in.Samples.Count(sensor.Lidar) != 2 }) {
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
		if k.following && !k.hasEvents {
			quiet, allocated = quiet+1, allocated+counts[i]
		}
	}
	times = t.following(times)
	return []figure{
		relativeTo("Tick, two new scans: 99th percentile", percentile(times, 99), "ms", b.yardstick.field, 0.25),
		{
			name: "Tick, two new scans: allocations", measured: fmt.Sprintf("%.0f in %d ticks", allocated, quiet),
			ratio: fmt.Sprintf("%d with events aside", len(times)-quiet), target: "0", met: allocated == 0,
		},
	}, nil
}

// plan times the search and the path's smoothing. As in the yardstick, loading and the distance field are left out.
func (b *bench) plan() ([]figure, error) {
	c, err := b.crossing()
	if err != nil {
		return nil, err
	}
	var path []nav.Point
	planner := c.planner()
	ms, err := medianMS(21, func() (err error) {
		path, err = planner.Plan(nav.Pose{Point: c.from}, c.to)
		return err
	})
	if err != nil {
		return nil, err
	}
	length := 0.0
	for i := 1; i < len(path); i++ {
		length += path[i].Dist(path[i-1])
	}
	return []figure{
		relativeTo("Plan, corner to corner: time", ms, "ms", b.yardstick.dijkstra, 0.055),
		relativeTo("Plan, corner to corner: length", length, "m", b.yardstick.path, 1.03),
	}, nil
}

// simulator times the crossing with the default LiDAR and noise, loading included.
func (b *bench) simulator() ([]figure, error) {
	const least = 100
	if _, err := b.warehouseRover(""); err != nil {
		return nil, err
	}
	var result sim.Result
	ms, err := medianMS(5, func() error {
		rover, err := b.load()
		if err != nil {
			return err
		}
		run, err := sim.New(rover, 1)
		if err != nil {
			return err
		}
		if result, err = run.Run(context.Background(), nil); err == nil && result.Outcome != sim.Completed {
			err = fmt.Errorf("the crossing is not whole: %+v", result)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	times := 1000 * result.Time / ms
	return []figure{{
		name: "Simulator, on one core", measured: fmt.Sprintf("%.0f times real time", times), target: fmt.Sprint(">= ", least), met: times >= least,
	}}, nil
}

func binaryPath(arch string) string { return "bin/roverd-linux-" + arch }

func (*bench) binaries() ([]figure, error) {
	var mb []float64
	for _, arch := range []string{"arm64", "arm", "amd64"} {
		info, err := os.Stat(binaryPath(arch))
		if err != nil {
			return nil, fmt.Errorf("run make build first: %w", err)
		}
		mb = append(mb, float64(info.Size())/1e6)
	}
	f := atMost("Binary, stripped: arm64, arm, amd64", max(mb[0], mb[1], mb[2]), 20, "MB")
	f.measured = fmt.Sprintf("%.1f, %.1f, %.1f MB", mb[0], mb[1], mb[2])
	return []figure{f}, nil
}
