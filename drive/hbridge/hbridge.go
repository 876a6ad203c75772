// Package hbridge drives two motors through an H-bridge, and holds their speeds by quadrature encoders.
//
// The kernel's PWM outlives the process. Whoever uses this package must see that Halt is called
// after a crash.
package hbridge

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"roverd/drive"
	"roverd/internal/check"
	"roverd/internal/pinout"
)

const stepPeriod = 10 * time.Millisecond

type bridge struct {
	cfg     drive.Config
	clock   drive.Clock
	workers sync.WaitGroup

	mu        sync.Mutex
	motors    [2]motor // as in the tables left and right
	enable    *pinout.Output
	live      bool // an output may be on
	commanded time.Time
	alarm     string // keeps the wheels off until the bridge is opened anew
	failure   error  // likewise, and ends the workers
	closed    bool
}

// Halt zeroes every output that cfg names, and goes on past those that fail. The configuration
// need not be valid or complete.
func Halt(cfg drive.Config) error {
	g := cfg.GPIO
	var err error
	if g.PWMChip != "" {
		err = errors.Join(pwm{chip: g.PWMChip, channel: g.Left.PWMChannel}.halt(), pwm{chip: g.PWMChip, channel: g.Right.PWMChannel}.halt())
	}
	return errors.Join(err, pinout.Lower(g.Enable, g.Left.In1, g.Left.In2, g.Left.Dir, g.Right.In1, g.Right.In2, g.Right.Dir))
}

// Open zeroes the outputs, whatever else fails, and starts the speed controller. The clock only
// stamps readings: the controller and its timeout run on real time.
func Open(cfg drive.Config, clock drive.Clock) (drive.Controller, error) {
	_ = Halt(cfg) // what fails here fails again below, where it is reported

	cfg.Driver = "gpio" // so that its table is checked
	var l check.List
	l.Nest("motor", cfg.Validate())
	l.Nest("motor.gpio", missing(cfg.GPIO))
	if l.Err() != nil {
		return nil, l.Err()
	}
	b := &bridge{cfg: cfg, clock: clock, motors: [2]motor{{table: "left"}, {table: "right"}}}
	var err error
	b.enable, err = pinout.OpenOutput(cfg.GPIO.Enable)
	l.Nest("motor.gpio.enable", err)
	l.Nest("motor.gpio.left", b.motors[0].open(cfg, cfg.GPIO.Left))
	l.Nest("motor.gpio.right", b.motors[1].open(cfg, cfg.GPIO.Right))
	if l.Err() != nil {
		return nil, errors.Join(l.Err(), b.release())
	}
	b.work(b.regulate)
	b.work(func() error { return b.count(&b.motors[0]) })
	b.work(func() error { return b.count(&b.motors[1]) })
	return b, nil
}

func (b *bridge) Model() string { return "H-bridge" }

func (b *bridge) Exchange(w drive.Wheels) (drive.Reading, error) {
	if sum := w.Left + w.Right; math.IsNaN(sum) || math.IsInf(sum, 0) {
		_ = b.fail(fmt.Errorf("the speeds %v and %v are not both finite", w.Left, w.Right)) // Close tries again
	}
	at := b.clock()
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.failure != nil {
		return drive.Reading{}, b.failure
	}
	left, right := &b.motors[0], &b.motors[1]
	if b.cfg.SwapSides {
		left, right = right, left
	}
	b.commanded = time.Now()
	return drive.Reading{
		At: at, Alarm: b.alarm,
		Left: left.exchange(w.Left, b.cfg.InvertLeft), Right: right.exchange(w.Right, b.cfg.InvertRight),
	}, nil
}

// exchange sets a wheel's speed and returns its count, both positive when the rover drives forwards.
func (m *motor) exchange(speed float64, inverted bool) uint32 {
	if inverted {
		m.want = -speed
		return -m.count()
	}
	m.want = speed
	return m.count()
}

func (b *bridge) Close() error {
	if b.closed {
		return nil
	}
	b.closed = true
	err := b.fail(errors.New("the H-bridge is closed"))
	b.workers.Wait()
	return errors.Join(err, b.release())
}

func (b *bridge) release() error {
	return errors.Join(b.enable.Close(), b.motors[0].close(), b.motors[1].close())
}
