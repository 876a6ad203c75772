// Package daemon drives a real rover: it feeds the core from the devices at a fixed rate,
// and does the core's slow work elsewhere. The loop never waits for a device, a disk or a socket.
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
	"roverd/internal/fieldlog"
	"roverd/internal/format/logline"
	"roverd/internal/hw"
	"roverd/internal/hw/port"
	"roverd/internal/link"
	"roverd/internal/link/console"
	"roverd/internal/link/station"
)

// shutdownTime is how long devices and the disk get, once the wheels have been told to stop.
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

	rover    *setup.Rover
	core     *core.Core
	hardware *hw.Hardware
	jobs     *jobs
	server   *console.Server
	keeper   *stateKeeper
	systemd  *notifier
	recorder *fieldlog.Recorder
	eventLog *slog.Logger // does not record, as events are recorded with their ticks
	station  *station.Station
	links    *link.Links

	in  core.Inputs
	out core.Outputs
}

// Run drives the rover until ctx ends, or something panics. Either way it stops the wheels first.
func Run(ctx context.Context, rover *setup.Rover, options Options) (err error) {
	c := rover.Config
	if err := claim(rover); err != nil {
		return err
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
	d := &daemon{Options: options, rover: rover, crashed: crashed, eventLog: options.Log}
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
	if err := d.resume(ctx, dir); err != nil {
		return err
	}
	d.jobs, d.systemd = startJobs(ctx, d.env, rover), startNotifier(ctx, d.env)
	d.station = station.New(rover, station.Options{Log: d.Log, Go: d.spawn, Load: d.Load, Retune: d.retune})
	d.server, err = console.Start(rover, console.Options{Station: d.station, Log: d.Log, Logs: console.Logs{Dir: c.LogDir()}})
	if err != nil {
		return err
	}
	if d.links, err = link.Start(rover, link.Options{Version: d.Version, Log: d.Log, Go: d.spawn}); err != nil {
		return err
	}
	d.spawn(func() { d.station.Run(ctx) })
	d.spawn(func() { d.watchReloads(ctx) })
	d.guarded(func() { d.loop(ctx) })
	if crash, ok := errors.AsType[*crash](context.Cause(ctx)); ok {
		d.recorder.Logger(slog.New(slog.DiscardHandler)).Error(crash.text) // the caller prints it
		return crash
	}
	return nil
}

func claim(rover *setup.Rover) error {
	var ports []string
	for _, l := range rover.Config.Lidars {
		ports = append(ports, l.Path)
	}
	if err := hw.Claimed(rover.Config.Motor, ports...); err != nil {
		return fmt.Errorf("is another roverd running? %w", err)
	}
	return nil
}

func (d *daemon) resume(ctx context.Context, dir string) error {
	mind, store, notes, err := d.rover.Resume(dir)
	if err != nil {
		return fmt.Errorf("daemon.state_dir: %w", err)
	}
	logline.Events(ctx, d.eventLog, notes)
	d.recorder.Events(notes)
	d.core, d.keeper = mind, startKeeper(d.env, store)
	if err := rememberOutputs(d.rover.Config); err != nil {
		d.Log.Warn("roverd halt will have only the configuration to go by: " + err.Error())
	}
	return nil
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

// guarded turns a panic into an orderly stop.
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
	if d.keeper != nil {
		err = errors.Join(err, d.keeper.stop(ctx))
	}
	if d.links != nil {
		d.links.Close()
	}
	return err
}
