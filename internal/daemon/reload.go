package daemon

import (
	"context"
	"strings"

	"roverd/internal/core"
	"roverd/internal/setup"
)

// watchReloads reads the configuration again, off the loop, whenever that is asked for.
func (d *daemon) watchReloads(ctx context.Context, running *setup.Rover) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.Reload:
		}
		next, err := d.Load()
		if err == nil {
			next, err = running.Retuned(next)
		}
		if err != nil {
			for line := range strings.Lines(err.Error()) {
				d.Log.Error("the reload is refused, and the old settings stay: " + strings.TrimSpace(line))
			}
			continue
		}
		d.retuned.Store(next)
	}
}

// retune moves the core's state into one with the new settings, if there are any.
func (d *daemon) retune() {
	next := d.retuned.Swap(nil)
	if next == nil {
		return
	}
	saved, err := d.core.Save()
	var mind *core.Core
	if err == nil {
		mind, err = core.Restore(next.Core, saved)
	}
	if err != nil {
		d.Log.Error("the reload has failed, and the old settings stay: " + err.Error())
		return
	}
	d.core, d.rover = mind, next
	d.Level.Set(next.Config.Log.SlogLevel())
	d.Log.Info("the configuration is reloaded")
}
