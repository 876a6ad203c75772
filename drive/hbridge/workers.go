package hbridge

import (
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"roverd/drive"
)

// work runs job in a goroutine. An error or a panic zeroes the outputs, and Exchange then reports it.
func (b *bridge) work(job func() error) {
	b.workers.Go(func() {
		defer func() {
			if cause := recover(); cause != nil {
				_ = b.fail(fmt.Errorf("panic in the H-bridge's driver: %v\n%s", cause, debug.Stack())) // Close tries again
			}
		}()
		if err := job(); err != nil {
			_ = b.fail(err) // Close tries again
		}
	})
}

// fail keeps the first cause, and returns what went wrong in zeroing the outputs.
func (b *bridge) fail(cause error) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.failure == nil {
		b.failure = cause
	}
	return b.zero()
}

// zero begins with the PWM, the one output that needs no pin to work.
func (b *bridge) zero() error {
	err := errors.Join(b.motors[0].pwm.zero(), b.motors[1].pwm.zero(), b.enable.Set(false))
	for i := range b.motors {
		m := &b.motors[i]
		m.duty, m.direction = 0, 0
		err = errors.Join(err, m.forwards.Set(false), m.back.Set(false))
	}
	b.live = false
	return err
}

func (b *bridge) count(m *motor) error {
	for {
		edge, ok, err := m.edges.Next()
		if err != nil {
			return fmt.Errorf("the %s encoder: %w", m.table, err)
		}
		b.mu.Lock()
		if ok {
			m.decoder.update(edge)
		}
		failure := b.failure
		b.mu.Unlock()
		if failure != nil {
			return failure
		}
	}
}

func (b *bridge) regulate() error {
	ticker := time.NewTicker(stepPeriod)
	defer ticker.Stop()
	for last := time.Now(); ; {
		<-ticker.C
		now := time.Now()
		if err := b.step(now, now.Sub(last).Seconds()); err != nil {
			return err
		}
		last = now
	}
}

func (b *bridge) step(now time.Time, dt float64) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.failure != nil {
		return b.failure
	}
	stale := now.Sub(b.commanded) >= drive.Timeout
	var duty [2]float64
	for i := range b.motors {
		m := &b.motors[i]
		if stale {
			m.want = 0
		}
		var alarm string
		duty[i], alarm = m.regulate(dt)
		if alarm != "" && b.alarm == "" {
			b.alarm = "the " + m.table + " " + alarm
		}
	}
	switch off := stale || b.alarm != ""; {
	case off && b.live:
		return b.zero()
	case off, !b.live && duty == [2]float64{}:
		return nil
	case !b.live:
		b.live = true
		if err := b.enable.Set(true); err != nil {
			return err
		}
	}
	return errors.Join(b.motors[0].apply(duty[0]), b.motors[1].apply(duty[1]))
}
