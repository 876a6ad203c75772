package daemon

import (
	"context"
	"time"

	"roverd/internal/core"
	"roverd/internal/format/logline"
	"roverd/internal/link/station"
)

// loop ticks until ctx ends. A tick that is missed is counted, and not made up for.
func (d *daemon) loop(ctx context.Context) {
	period := station.Period(d.rover)
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	pace := station.Pacer{Period: period, Due: d.env.Now()}
	for ctx.Err() == nil {
		now := d.env.Now()
		d.tick(ctx, now, pace.Arrive(now))
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
	d.hardware.Stop()
	d.remember()
}

func (d *daemon) tick(ctx context.Context, now time.Duration, pace core.Pace) {
	in, out := &d.in, &d.out
	in.Reset(now)
	in.Pace = pace
	d.station.Feed(in)
	d.hardware.Feed(in)
	d.jobs.collect(in)
	d.links.Feed(in)

	d.recorder.Before(now, d.rover, d.core)
	d.core.Step(in, out)

	d.hardware.Take(in, out, d.core)
	d.jobs.submit(out)
	d.recorder.Tick(in, out)
	d.station.Take(in, out, d.core)
	d.links.Take(out, d.core)
	logline.Events(ctx, d.eventLog, out.Events)
	if out.Remember {
		d.remember()
	}
	d.systemd.ticked(&out.Status)
}

func (d *daemon) remember() {
	memory, err := d.core.Memory()
	if err != nil {
		d.Log.Error("the state cannot be stored: " + err.Error())
		return
	}
	d.keeper.keep(memory)
}
