package station

import (
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core"
)

// Period returns the time between two ticks of a rover's loop.
func Period(rover *setup.Rover) time.Duration {
	return time.Duration(float64(time.Second) / rover.Config.Daemon.RateHz)
}

// A Pacer measures how well a loop keeps time.
type Pacer struct {
	Period time.Duration
	Due    time.Duration // of the next tick
	pace   core.Pace
}

// Arrive notes a tick. One that was missed is counted, and not made up for.
func (p *Pacer) Arrive(now time.Duration) core.Pace {
	late := max(0, now-p.Due)
	missed := late / p.Period
	p.Due += (missed + 1) * p.Period
	p.pace.Late = late.Seconds()
	p.pace.MaxLate = max(p.pace.MaxLate, p.pace.Late)
	p.pace.Overruns += int(missed)
	return p.pace
}
