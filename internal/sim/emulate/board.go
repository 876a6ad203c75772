package emulate

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/conn/v3/gpio/gpiotest"
)

// A board is the computer's own side of a rover: pins, buses and files, and the goroutines behind them.
type board struct {
	name    string // makes the names in periph's registries unique
	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup
	undo    []func()
	sets    []string
	err     error
}

func (b *board) fail(err error) { b.err = errors.Join(b.err, err) }

func (b *board) set(key, value string) { b.sets = append(b.sets, fmt.Sprintf("%s=%q", key, value)) }

// every calls work at once, and then at intervals until the board is closed.
func (b *board) every(interval time.Duration, work func()) {
	work()
	b.running.Go(func() {
		for time.Sleep(interval); b.ctx.Err() == nil; time.Sleep(interval) {
			work()
		}
	})
}

// pin returns a new pin, and points the configuration's key at it.
func (b *board) pin(key string) *gpiotest.Pin {
	pin := &gpiotest.Pin{N: b.name + "/" + key, Num: -1, EdgesChan: make(chan gpio.Level)}
	b.register(key, pin)
	return pin
}

func (b *board) register(key string, pin gpio.PinIO) {
	b.fail(gpioreg.Register(pin))
	b.undo = append(b.undo, func() { _ = gpioreg.Unregister(pin.Name()) })
	b.set(key, pin.Name())
}

// A Switch is an input that is wired to something, so that a pull resistor does not change its level.
type Switch struct {
	*gpiotest.Pin
	high atomic.Bool
}

func (b *board) newSwitch(key string, high bool) *Switch {
	s := &Switch{Pin: &gpiotest.Pin{N: b.name + "/" + key, Num: -1}}
	s.Set(high)
	b.register(key, s)
	return s
}

// Set sets the level.
func (s *Switch) Set(high bool) { s.high.Store(high) }

// Read returns the level.
func (s *Switch) Read() gpio.Level { return gpio.Level(s.high.Load()) }

func (b *board) close() {
	b.stop()
	b.running.Wait()
	for _, undo := range b.undo {
		undo()
	}
}
