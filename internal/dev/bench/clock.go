package main

import (
	"runtime"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// processorTime reads a CPU-time clock, which other processes do not affect.
func processorTime(clock int32) time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(clock, &t) // it fails only for a clock that does not exist
	return time.Duration(t.Nano())
}

// medianMS returns the processor time that work takes, garbage collection included, as the median of several runs.
func medianMS(runs int, work func() error) (float64, error) {
	ms := make([]float64, runs)
	for i := range ms {
		runtime.GC()
		began := processorTime(unix.CLOCK_PROCESS_CPUTIME_ID)
		if err := work(); err != nil {
			return 0, err
		}
		ms[i] = milliseconds(processorTime(unix.CLOCK_PROCESS_CPUTIME_ID) - began)
	}
	return percentile(ms, 50), nil
}

func percentile(values []float64, percent int) float64 {
	return slices.Sorted(slices.Values(values))[min(len(values)*percent/100, len(values)-1)]
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }
