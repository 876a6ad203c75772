package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"

	"roverd/internal/config/setup"
	"roverd/nav/route"
)

// A trial is one site at one size.
type trial struct {
	bench     bench
	rover     *setup.Rover
	answer    route.Answer
	heldMB    float64 // once it has planned
	recording *recording
}

func (b *bench) growth() (figures []figure, err error) {
	for _, site := range sites() {
		f, err := b.grow(site)
		if err != nil {
			return figures, fmt.Errorf("%s: %w", site.name, err)
		}
		figures = append(figures, f)
	}
	return figures, nil
}

// grow allows the work on a whole site to grow a little faster than the site, as heaps deepen and caches fill.
// A tick deals only with the rover's surroundings.
func (b *bench) grow(s site) (figure, error) {
	const work, tick, memory = 15, 1.5, 11.0
	small, err := b.newTrial(s, s.size)
	if err != nil {
		return figure{}, err
	}
	large, err := b.newTrial(s, 10*s.size)
	if err != nil {
		return figure{}, err
	}
	var ms, by [3]float64
	for i, measure := range []func(*trial) (float64, error){(*trial).load, (*trial).plan, (*trial).meanTick} {
		if ms[i], by[i], err = alternate(small, large, measure); err != nil {
			return figure{}, err
		}
	}
	held := large.heldMB / small.heldMB
	return figure{
		name:     fmt.Sprintf("10 x %d %s: load, plan, tick, heap", s.size, s.name),
		measured: fmt.Sprintf("%.0f, %.0f, %.2f ms, %.0f MB", ms[0], ms[1], ms[2], large.heldMB),
		ratio:    fmt.Sprintf("x %.1f, %.1f, %.1f, %.1f", by[0], by[1], by[2], held),
		target:   fmt.Sprintf("<= %d, %[1]d, %g, %g", work, tick, memory),
		met:      by[0] <= work && by[1] <= work && by[2] <= tick && held <= memory,
	}, nil
}

// alternate returns the medians of the large trial's time, and of its ratio to
// the small one's. They take turns, since a shared machine's speed drifts.
func alternate(small, large *trial, measure func(*trial) (float64, error)) (ms, ratio float64, err error) {
	var times, ratios []float64
	for range 5 {
		from, failed := measure(small)
		to, err := measure(large)
		if err = errors.Join(failed, err); err != nil {
			return 0, 0, err
		}
		times, ratios = append(times, to), append(ratios, to/from)
	}
	return percentile(times, 50), percentile(ratios, 50), nil
}

func (b *bench) newTrial(s site, size int) (*trial, error) {
	dir, err := os.MkdirTemp(b.scratch, "")
	if err != nil {
		return nil, err
	}
	t := &trial{bench: bench{scratch: dir}}
	text, err := s.write(dir, size)
	if err = errors.Join(err, os.WriteFile(t.bench.configFile(), []byte(text), 0o600)); err != nil {
		return nil, err
	}
	before := liveMB()
	if _, err := t.load(); err != nil {
		return nil, err
	}
	if _, err := t.plan(); err != nil {
		return nil, err
	}
	t.heldMB = liveMB() - before
	t.recording, err = record(t.rover)
	return t, err
}

func (t *trial) load() (float64, error) {
	return medianMS(1, func() (err error) {
		t.rover, err = t.bench.load("sim.timeout_sec=60", "battery.capacity_wh=20000")
		return err
	})
}

func (t *trial) plan() (float64, error) {
	request, _ := t.rover.FirstRequest()
	request.From = t.rover.Core.Estimate.Start
	return medianMS(1, func() error {
		t.answer = t.rover.Planner.Answer(request)
		if t.answer.Outcome != route.Planned {
			return errors.New(t.answer.Message)
		}
		return nil
	})
}

func (t *trial) meanTick() (mean float64, err error) {
	times, err := t.recording.play(threadMilliseconds)
	times = t.recording.following(times)
	for _, ms := range times {
		mean += ms / float64(len(times))
	}
	return mean, err
}

func liveMB() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // empties the pools
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}
