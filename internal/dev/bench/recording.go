package main

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"golang.org/x/sys/unix"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
	"roverd/internal/sim"
	"roverd/nav"
)

// A recording is the inputs of a simulated run, so that a core can be measured with no simulator beside it.
type recording struct {
	setup  core.Setup
	ticks  []recordedTick
	result sim.Result
}

type recordedTick struct {
	in        core.Inputs
	command   nav.Twist
	following bool
	hasEvents bool
}

func record(rover *setup.Rover) (*recording, error) {
	run, err := sim.New(rover, 1)
	if err != nil {
		return nil, err
	}
	t := &recording{setup: rover.Core}
	t.result, err = run.Run(context.Background(), func(f sim.Frame) {
		out := f.Outputs
		t.ticks = append(t.ticks, recordedTick{cloneInputs(*f.Inputs), out.Command, out.Status.Motion == msg.Follow, len(out.Events) > 0})
	})
	if err == nil && (len(t.result.Faults) > 0 || t.result.Outcome == sim.Collided || t.result.Distance < 1) {
		err = fmt.Errorf("the drive went wrong: %+v", t.result)
	}
	return t, err
}

func cloneInputs(in core.Inputs) core.Inputs {
	in.Samples, in.Results = slices.Clone(in.Samples), slices.Clone(in.Results)
	for sample := range in.Samples.Of(sensor.Lidar) {
		sample.Scan.Ranges, sample.Scan.Intensities = slices.Clone(sample.Scan.Ranges), slices.Clone(sample.Scan.Intensities)
	}
	return in
}

// play feeds the recording to a new core, and returns by how much meter rose during each Step.
func (t *recording) play(meter func() float64) ([]float64, error) {
	c, err := core.New(t.setup)
	if err != nil {
		return nil, err
	}
	var out core.Outputs
	rises := make([]float64, len(t.ticks))
	runtime.GC()
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	for i := range t.ticks {
		before := meter()
		c.Step(&t.ticks[i].in, &out)
		rises[i] = meter() - before
		if out.Command != t.ticks[i].command {
			return nil, fmt.Errorf("tick %d differs from the one that was simulated", i)
		}
	}
	return rises, nil
}

// following keeps the values of the ticks on which the rover followed its route.
func (t *recording) following(values []float64) (kept []float64) {
	for i, value := range values {
		if t.ticks[i].following {
			kept = append(kept, value)
		}
	}
	return kept
}

func threadMilliseconds() float64 { return milliseconds(processorTime(unix.CLOCK_THREAD_CPUTIME_ID)) }

func allocations() float64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.Mallocs)
}
