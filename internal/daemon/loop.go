package daemon

import (
	"context"
	"time"

	"roverd/drive"
	"roverd/internal/core"
	"roverd/internal/logline"
)

// loop ticks until ctx ends. A tick that is missed is counted, and not made up for.
func (d *daemon) loop(ctx context.Context) {
	period := time.Duration(float64(time.Second) / d.rover.Config.Daemon.RateHz)
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	pace := pacer{period: period, due: d.env.Now()}
	for ctx.Err() == nil {
		now := d.env.Now()
		d.tick(ctx, now, pace.arrive(now))
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
	d.hardware.drive.Command(drive.Wheels{})
	d.remember()
}

func (d *daemon) tick(ctx context.Context, now time.Duration, pace core.Pace) {
	in, out := &d.in, &d.out
	d.retune()
	in.Reset(now)
	in.Pace = pace
	d.hardware.read(in)
	d.jobs.collect(in)
	in.Link.Up = !d.rover.Config.Ground.Required // with no ground station, notices end in the log
	if n := len(out.Notices); n > 0 {
		in.Link.Delivered = out.Notices[n-1].Seq
	}

	d.recorder.Before(now, d.rover, d.core)
	d.core.Step(in, out)

	d.hardware.write(out)
	d.jobs.submit(out)
	d.recorder.Tick(in, out)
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

// A pacer measures how well the loop keeps time.
type pacer struct {
	period, due time.Duration
	pace        core.Pace
}

func (p *pacer) arrive(now time.Duration) core.Pace {
	late := max(0, now-p.due)
	missed := late / p.period
	p.due += (missed + 1) * p.period
	p.pace.Late = late.Seconds()
	p.pace.Latest = max(p.pace.Latest, p.pace.Late)
	p.pace.Overruns += int(missed)
	return p.pace
}
