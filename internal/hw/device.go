// Package hw runs each device in a goroutine that owns it, hands over its newest
// reading, and opens it again whenever it fails. Nothing here makes the control loop wait.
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
	reopenAfter   = 250 * time.Millisecond
	complainEvery = time.Minute // about the same thing
)

// An Env is what devices share.
type Env struct {
	Now func() time.Duration
	Log *slog.Logger
	// Go starts a goroutine in such a way that a panic in it stops the rover.
	Go func(func())
}

// A keeper repeats a device's session until it is told to stop.
type keeper struct {
	name    string
	env     Env
	restart atomic.Bool
	stop    context.CancelFunc
	stopped <-chan struct{}
	done    chan struct{}
	waiting atomic.Pointer[port.Port] // whose reads are to be cut short by a restart or a stop

	complaint  string
	complained time.Duration
}

// start runs session again and again. A session returns when it fails, or soon after ending reports true.
func (k *keeper) start(env Env, name string, session func() error) {
	ctx, stop := context.WithCancel(context.Background())
	k.name, k.env, k.stop, k.stopped, k.done = name, env, stop, ctx.Done(), make(chan struct{})
	env.Go(func() {
		defer close(k.done)
		for ctx.Err() == nil {
			k.restart.Store(false)
			if err := session(); !k.ending() {
				k.complain(err)
				k.sleep(reopenAfter)
			}
		}
	})
}

func (k *keeper) ending() bool {
	select {
	case <-k.stopped:
		return true
	default:
		return k.restart.Load()
	}
}

func (k *keeper) sleep(d time.Duration) {
	select {
	case <-k.stopped:
	case <-time.After(d):
	}
}

func (k *keeper) complain(err error) {
	if now := k.env.Now(); err != nil && (err.Error() != k.complaint || now-k.complained > complainEvery) {
		k.complaint, k.complained = err.Error(), now
		k.env.Log.Warn(k.name + ": " + k.complaint)
	}
}

func (k *keeper) connected(model string) {
	k.complaint = ""
	k.env.Log.Info(k.name + " is connected: " + model)
}

// Restart closes the device, and opens and sets it up again.
func (k *keeper) Restart() {
	k.restart.Store(true)
	k.interrupt()
}

func (k *keeper) interrupt() {
	if p := k.waiting.Load(); p != nil {
		p.Abort(true)
	}
}

// Stop begins to shut the device down.
func (k *keeper) Stop() {
	k.stop()
	k.interrupt()
}

// Wait waits until the device is shut down.
func (k *keeper) Wait(ctx context.Context) error {
	select {
	case <-k.done:
		return nil
	case <-ctx.Done():
		return errors.New(k.name + " does not shut down in time")
	}
}
