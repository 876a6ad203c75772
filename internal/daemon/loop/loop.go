// Package loop is the one control loop, which the daemon and the simulator both run.
// All that surrounds the core is a port of it.
package loop

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/fieldlog"
)

// A Port feeds a tick's inputs and takes its outputs. It never waits, allocates nothing
// on a steady tick, and keeps no pointer into its arguments.
type Port interface {
	Feed(in *core.Inputs)
	Take(in *core.Inputs, out *core.Outputs, c *core.Core)
}

// A Loop is a core with its ports. It is for one goroutine.
type Loop struct {
	Setup *setup.Rover // what Core was built from
	Core  *core.Core
	// Ports are listed from the rover outwards. The first feeds last and takes first,
	// so it gives the newest samples and nothing delays the wheel command.
	Ports []Port
	Level *slog.LevelVar // of the log, for Retune to set; may be nil

	In  core.Inputs
	Out core.Outputs
}

// Tick gathers the inputs, steps the core and hands out the outputs.
func (l *Loop) Tick(now time.Duration, pace core.Pace) {
	l.In.Reset(now)
	l.In.Pace = pace
	for _, p := range slices.Backward(l.Ports) {
		p.Feed(&l.In)
	}
	l.Core.Step(&l.In, &l.Out)
	if l.In.Site != nil { // before this tick's jobs begin
		l.Setup.Planner.SetSite(new(l.Core.Site()))
	}
	for _, p := range l.Ports {
		p.Take(&l.In, &l.Out, l.Core)
	}
}

// Retune moves the core's state into a core with the settings of next. A port may call it from Feed.
func (l *Loop) Retune(next *setup.Rover) error {
	saved, err := l.Core.Save()
	if err != nil {
		return err
	}
	retuned, err := core.Restore(next.Core, saved)
	if err != nil {
		return err
	}
	l.Setup, l.Core = next, retuned
	if l.Level != nil {
		l.Level.Set(next.Config.Log.SlogLevel())
	}
	return nil
}

// A Sink is a port that only takes outputs.
type Sink func(out *core.Outputs, c *core.Core)

// Feed does nothing.
func (Sink) Feed(*core.Inputs) {}

// Take calls the function.
func (s Sink) Take(_ *core.Inputs, out *core.Outputs, c *core.Core) { s(out, c) }

// Recording returns the port that writes the field log. List it before any port that
// calls Retune, so that its snapshot is of the core that is about to be stepped.
func (l *Loop) Recording(log *fieldlog.Recorder) Port { return recording{l, log} }

type recording struct {
	loop *Loop
	log  *fieldlog.Recorder
}

func (r recording) Feed(in *core.Inputs) { r.log.Before(in.Now, r.loop.Setup, r.loop.Core) }

func (r recording) Take(in *core.Inputs, out *core.Outputs, _ *core.Core) { r.log.Tick(in, out) }

// Pace calls tick at the configured rate, with the time by clock, until ctx ends or tick returns false.
func (l *Loop) Pace(ctx context.Context, clock func() time.Duration, tick func(time.Duration, core.Pace) bool) {
	p := pacer{period: time.Duration(float64(time.Second) / l.Setup.Config.Daemon.RateHz), due: clock()}
	ticker := time.NewTicker(p.period)
	defer ticker.Stop()
	for running := true; running && ctx.Err() == nil; {
		now := clock()
		running = tick(now, p.arrive(now))
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
}

// A pacer measures how well a loop keeps time.
type pacer struct {
	period time.Duration
	due    time.Duration // of the next tick
	pace   core.Pace
}

// arrive notes a tick. One that was missed is counted, and not made up for.
func (p *pacer) arrive(now time.Duration) core.Pace {
	late := max(0, now-p.due)
	missed := late / p.period
	p.due += (missed + 1) * p.period
	p.pace.Late = late.Seconds()
	p.pace.MaxLate = max(p.pace.MaxLate, p.pace.Late)
	p.pace.Overruns += int(missed)
	return p.pace
}
