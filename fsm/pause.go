package fsm

import (
	"errors"
	"time"
)

// stopwatch sums the time for which a state has run. Summing, not subtracting from the
// start, keeps it right when a restored machine meets a clock that began again.
type stopwatch struct{ Elapsed, Last time.Duration }

func (w *stopwatch) read(now time.Duration) time.Duration {
	w.Elapsed += max(0, now-w.Last)
	w.Last = now
	return w.Elapsed
}

// skipTo leaves out the time since the last reading.
func (w *stopwatch) skipTo(now time.Duration) { w.Last = now }

func (w *stopwatch) check() error {
	if w.Elapsed < 0 {
		return errors.New("the elapsed time is negative")
	}
	return nil
}

type pause[C any] struct {
	Base[C]
	stopwatch
	now      func(C) time.Duration
	settings struct {
		Duration time.Duration `toml:"duration"`
	}
}

func (p *pause[C]) Configure(s Settings) error {
	if err := s.Decode(&p.settings); err != nil {
		return err
	}
	if _, given := s["duration"]; given && p.settings.Duration < 0 {
		return errorf("duration", "must not be negative, but is %g", p.settings.Duration.Seconds())
	}
	return nil
}

func (p *pause[C]) Start(c C)    { p.skipTo(p.now(c)) }
func (p *pause[C]) Suspend(c C)  { p.read(p.now(c)) }
func (p *pause[C]) Continue(c C) { p.skipTo(p.now(c)) }

func (p *pause[C]) Run(c C) Result {
	elapsed := p.read(p.now(c))
	if elapsed < p.settings.Duration {
		return Result{}
	}
	return Done(OK, "the pause is over")
}
