package loop

import (
	"context"
	"time"

	"roverd/internal/core"
)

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
