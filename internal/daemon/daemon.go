// Package daemon drives a real rover: it runs the control loop at a fixed rate, with the devices,
// the jobs and the disk as ports. The loop never waits for a device, a disk or a socket.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime/debug"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/command"
	"roverd/internal/daemon/loop"
	"roverd/internal/fieldlog"
	"roverd/internal/format/logline"
	"roverd/internal/hw"
	"roverd/internal/hw/port"
	"roverd/internal/link"
	"roverd/internal/link/console"
	"roverd/internal/link/station"
)

// shutdownTime is how long the devices get, and then the disk, once the wheels have been told to stop.
const shutdownTime = 1500 * time.Millisecond

// Options is what a daemon is given besides its rover.
type Options struct {
	Version string
	Log     *slog.Logger // must not block
	Level   *slog.LevelVar
	// Reload asks for the configuration to be read again, by Load.
	Reload <-chan os.Signal
	Load   func() (*setup.Rover, error)
}

type daemon struct {
	Options
	env     hw.Env
	crashed context.CancelCauseFunc

	loop     *loop.Loop
	hardware *hw.Hardware
	recorder *fieldlog.Recorder
	eventLog *slog.Logger // does not record, as events are recorded with their ticks
	state    *stateWriter
	server   *console.Server
	links    *link.Links
}

// Run drives the rover until ctx ends, or something panics. Either way it stops the wheels first.
func Run(ctx context.Context, rover *setup.Rover, options Options) (err error) {
	c := rover.Config
	if err := hw.Claimed(c); err != nil {
		return fmt.Errorf("is another roverd running? %w", err)
	}
	dir := c.StateDir()
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return fmt.Errorf("daemon.state_dir: %w", err)
	}
	lock, err := port.Lock(dir)
	if err != nil {
		return fmt.Errorf("is another roverd running? The state folder %w", err)
	}
	defer func() { _ = lock.Close() }()

	ctx, crashed := context.WithCancelCause(ctx)
	defer crashed(nil)
	start := time.Now()
	d := &daemon{Options: options, crashed: crashed, eventLog: options.Log}
	d.recorder = fieldlog.Start(fieldlog.Folder{
		Dir: c.LogDir(), FileBytes: megabytes(c.Log.FileMB), BudgetBytes: megabytes(c.Log.BudgetMB), FreeBytes: megabytes(c.Log.MinFreeMB),
	}, fieldlog.Origin{Version: d.Version, Start: start}, d.Log)
	defer d.closeLog()
	d.Log = d.recorder.Logger(d.Log)
	d.env = hw.Env{Now: func() time.Duration { return time.Since(start) }, Log: d.Log, Go: d.spawn}

	// The devices come first, since outputs may have been left on by a crash.
	if d.hardware, err = hw.Start(d.env, c); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.shutDown()) }()
	if err := d.resume(ctx, rover); err != nil {
		return err
	}
	if err := d.startPorts(ctx, rover); err != nil {
		return err
	}
	d.guarded(func() {
		d.loop.Pace(ctx, d.env.Now, func(now time.Duration, pace core.Pace) bool {
			d.loop.Tick(now, pace)
			return true
		})
		d.hardware.Stop()
		d.state.save(d.loop.Core)
	})
	if crash, ok := errors.AsType[*crash](context.Cause(ctx)); ok {
		d.recorder.Logger(slog.New(slog.DiscardHandler)).Error(crash.text) // the caller prints it
		return crash
	}
	return nil
}

func (d *daemon) resume(ctx context.Context, rover *setup.Rover) error {
	resumed, store, notes, err := Resume(rover, rover.Config.StateDir())
	if err != nil {
		return fmt.Errorf("daemon.state_dir: %w", err)
	}
	logline.Events(ctx, d.eventLog, notes)
	d.recorder.Events(notes)
	d.loop, d.state = &loop.Loop{Setup: rover, Core: resumed, Level: d.Level}, startStateWriter(d.env, store)
	if err := rememberOutputs(rover.Config); err != nil {
		d.Log.Warn("roverd halt will have only the configuration to go by: " + err.Error())
	}
	return nil
}

// startPorts starts the ports that do not run yet, and gives the loop all of them.
func (d *daemon) startPorts(ctx context.Context, rover *setup.Rover) (err error) {
	operators := station.New(rover, station.Options{Log: d.Log, Go: d.spawn, Load: d.Load, Retune: d.loop.Retune})
	d.server, err = console.Start(rover, console.Options{Station: operators, Log: d.Log, Logs: console.Logs{Dir: rover.Config.LogDir()}})
	if err != nil {
		return err
	}
	if d.links, err = link.Start(rover, d.Version, d.Log, d.spawn); err != nil {
		return err
	}
	d.spawn(func() { operators.Run(ctx) })
	d.spawn(func() { d.watchReloads(ctx, operators) })
	logEvents := func(out *core.Outputs, _ *core.Core) { logline.Events(ctx, d.eventLog, out.Events) }
	d.loop.Ports = []loop.Port{
		d.hardware, newJobRunner(d.env, rover.Work), d.loop.Recording(d.recorder), operators, d.links,
		loop.Sink(logEvents), loop.Sink(d.state.take), loop.Sink(startNotifier(ctx, d.env).take),
	}
	return nil
}

// watchReloads turns each signal into a reload command.
func (d *daemon) watchReloads(ctx context.Context, operators *station.Station) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.Reload:
			_ = operators.Do(ctx, command.Command{Verb: command.Reload}) // the station logs a refusal
		}
	}
}

func megabytes(n float64) int64 { return int64(n * 1e6) }

func (d *daemon) closeLog() {
	if err := d.recorder.Close(); err != nil {
		d.eventLog.Warn(err.Error())
	}
}

// A crash is a panic that has been caught.
type crash struct{ text string }

func (c *crash) Error() string { return c.text }

func (d *daemon) spawn(work func()) { go d.guarded(work) }

// guarded turns a panic into a clean shutdown.
func (d *daemon) guarded(work func()) {
	defer func() {
		if cause := recover(); cause != nil {
			d.crashed(&crash{fmt.Sprintf("the wheels are stopped after an internal error: %v\n%s", cause, debug.Stack())})
		}
	}()
	work()
}

func (d *daemon) shutDown() error {
	ctx, cancel := context.WithTimeout(context.Background(), shutdownTime)
	defer cancel()
	err := d.hardware.Close(ctx)
	d.Log.Info("the wheels are stopped, and roverd ends")
	if d.server != nil {
		d.server.Close()
	}
	if d.state != nil {
		err = errors.Join(err, d.state.close())
	}
	if d.links != nil {
		d.links.Close()
	}
	return err
}

// LimitGarbage has the process collect its garbage sooner, unless GOGC says otherwise. By default Go lets the heap
// double. The daemon's heap is mostly maps and buffers with no pointers in them, so a collection costs little.
func LimitGarbage() {
	const percent = 15
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}
