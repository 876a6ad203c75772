package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"

	"roverd/internal/setup"
	"roverd/nav/route"
)

// costs are those of one site.
type costs struct {
	loadMS, planMS, tickMS float64
	heldMB                 float64 // once it has planned
}

func (b *bench) growth() (figures []figure, err error) {
	for _, site := range sites() {
		small, err := b.costsOf(site, site.size)
		if err != nil {
			return figures, fmt.Errorf("%s: %w", site.name, err)
		}
		large, err := b.costsOf(site, 10*site.size)
		if err != nil {
			return figures, fmt.Errorf("ten times the %s: %w", site.name, err)
		}
		figures = append(figures, grown(site, small, large))
	}
	return figures, nil
}

// grown allows the work on a whole site to grow a little faster than the site, as heaps deepen and caches fill.
// A tick deals only with the rover's surroundings.
func grown(s site, small, large costs) figure {
	const work, tick, memory = 15, 1.5, 11.0
	by := costs{large.loadMS / small.loadMS, large.planMS / small.planMS, large.tickMS / small.tickMS, large.heldMB / small.heldMB}
	return figure{
		name:     fmt.Sprintf("10 x %d %s: load, plan, tick, heap", s.size, s.name),
		measured: fmt.Sprintf("%.0f, %.0f, %.2f ms, %.0f MB", large.loadMS, large.planMS, large.tickMS, large.heldMB),
		ratio:    fmt.Sprintf("x %.1f, %.1f, %.1f, %.1f", by.loadMS, by.planMS, by.tickMS, by.heldMB),
		target:   fmt.Sprintf("<= %d, %[1]d, %g, %g", work, tick, memory),
		met:      by.loadMS <= work && by.planMS <= work && by.tickMS <= tick && by.heldMB <= memory,
	}
}

func (b *bench) costsOf(s site, size int) (c costs, err error) {
	const runs = 5
	text, err := s.write(b.scratch, size)
	if err = errors.Join(err, os.WriteFile(b.configFile(), []byte(text), 0o600)); err != nil {
		return c, err
	}
	var rover *setup.Rover
	idle := liveMB()
	if c.loadMS, err = medianMS(runs, func() (err error) {
		rover, err = b.load(setup.LoadWithWorld, "sim.timeout_sec=60", "battery.capacity_wh=20000")
		return err
	}); err != nil {
		return c, err
	}
	request, _ := rover.FirstRequest()
	request.From = rover.Core.Senses.Start
	var answer route.Answer
	if c.planMS, err = medianMS(runs, func() error {
		if answer = rover.Planner.Answer(request); answer.Outcome != route.Planned {
			return errors.New(answer.Message)
		}
		return nil
	}); err != nil {
		return c, err
	}
	c.heldMB = liveMB() - idle
	runtime.KeepAlive(answer)
	t, err := record(rover)
	if err != nil {
		return c, err
	}
	c.tickMS, err = meanTick(t, runs)
	return c, err
}

// meanTick returns the median of so many runs' means.
func meanTick(t *tape, runs int) (float64, error) {
	means := make([]float64, runs)
	for i := range means {
		times, err := t.play(threadMilliseconds)
		if err != nil {
			return 0, err
		}
		times = t.following(times)
		for _, ms := range times {
			means[i] += ms / float64(len(times))
		}
	}
	return percentile(means, 50), nil
}

func liveMB() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // empties the pools
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}
