package daemon

import (
	"context"

	"roverd/internal/config/setup"
	"roverd/internal/core/command"
)

// watchReloads turns each signal into the command.
func (d *daemon) watchReloads(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.Reload:
			_ = d.station.Do(ctx, command.Command{Verb: command.Reload}) // the station logs a refusal
		}
	}
}

// retune moves the core's state into one with the new settings.
func (d *daemon) retune(next *setup.Rover) error {
	mind, err := next.TakeOver(d.core)
	if err != nil {
		return err
	}
	d.core, d.rover = mind, next
	d.Level.Set(next.Config.Log.SlogLevel())
	return nil
}
