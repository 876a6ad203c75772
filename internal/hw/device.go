package hw

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"roverd/internal/hw/port"
)

const (
	reopenAfter = 250 * time.Millisecond
	warnEvery   = time.Minute // about the same error
)

// An Env is what devices share.
type Env struct {
	Now func() time.Duration
	Log *slog.Logger
	// Go starts a goroutine in such a way that a panic in it stops the rover.
	Go func(func())
}

// A device is a goroutine that opens one piece of hardware again and again, until it is told to stop.
type device struct {
	name       string
	env        Env
	restarting atomic.Bool
	ctx        context.Context // ends with stop
	cancel     context.CancelFunc
	done       chan struct{}
	reading    atomic.Pointer[port.Port] // a restart or a stop aborts its reads

	warning  string
	warnedAt time.Duration
}

func newDevice(env Env, name string) *device {
	ctx, cancel := context.WithCancel(context.Background())
	return &device{name: name, env: env, ctx: ctx, cancel: cancel, done: make(chan struct{})}
}

// start repeats session, which must return when it fails or soon after ending reports true.
func (d *device) start(session func() error) {
	d.env.Go(func() {
		defer close(d.done)
		for d.ctx.Err() == nil {
			d.restarting.Store(false)
			err := session()
			if !d.ending() {
				d.warn(err)
				d.sleep(reopenAfter)
			}
		}
	})
}

func (d *device) ending() bool { return d.ctx.Err() != nil || d.restarting.Load() }

func (d *device) sleep(span time.Duration) {
	select {
	case <-d.ctx.Done():
	case <-time.After(span):
	}
}

func (d *device) warn(err error) {
	if now := d.env.Now(); err != nil && (err.Error() != d.warning || now-d.warnedAt > warnEvery) {
		d.warning, d.warnedAt = err.Error(), now
		d.env.Log.Warn(d.name + ": " + d.warning)
	}
}

func (d *device) connected(model string) {
	d.warning = ""
	d.env.Log.Info(d.name + " is connected: " + model)
}

// restart closes the device, and opens and sets it up again.
func (d *device) restart() {
	d.restarting.Store(true)
	d.interrupt()
}

func (d *device) interrupt() {
	if p := d.reading.Load(); p != nil {
		p.Abort(true)
	}
}

// stop begins to shut the device down.
func (d *device) stop() {
	d.cancel()
	d.interrupt()
}

func (d *device) wait(ctx context.Context) error {
	select {
	case <-d.done:
		return nil
	case <-ctx.Done():
		return errors.New(d.name + " does not shut down in time")
	}
}
