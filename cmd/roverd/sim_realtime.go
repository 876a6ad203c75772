package main

import (
	"context"
	"errors"
	"log/slog"
	"path/filepath"

	"github.com/spf13/cobra"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/link"
	"roverd/internal/link/console"
	"roverd/internal/link/station"
	"roverd/internal/sim"
)

func (f *simFlags) loadToServe(c *config.Config) (*setup.Rover, error) {
	rover, err := setup.LoadWithWorld(c)
	_, badToken := c.Console.Token()
	if f.online {
		err = errors.Join(err, link.Check(c))
	}
	return rover, errors.Join(err, badToken)
}

// serve runs the simulation at the clock's pace, with the console and the control socket.
func (f *simFlags) serve(cmd *cobra.Command, rover *setup.Rover, run *sim.Sim, log *slog.Logger, watch func(sim.Frame)) error {
	run.Loop().Level = &f.level
	spawn := func(work func()) { go work() }
	operators := station.New(rover, station.Options{
		Log: log, Simulated: true, Retune: run.Loop().Retune, Go: spawn,
		Load: func() (*setup.Rover, error) { return f.load(cmd, f.loadToServe) },
	})
	run.Attach(operators)
	options := console.Options{Station: operators, Log: log}
	if f.log != "" {
		options.Logs = console.Logs{Dir: filepath.Dir(f.log), Only: filepath.Base(f.log)}
	}
	server, err := console.Start(rover, options)
	if err != nil {
		return err
	}
	defer server.Close()
	if f.online {
		online, err := link.Start(rover, link.Options{Version: buildVersion(), Log: log, Go: spawn})
		if err != nil {
			return badResult{err}
		}
		defer online.Close()
		run.Connect(online)
	}
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()
	go operators.Run(ctx)
	_, err = run.RunRealtime(ctx, watch)
	return err
}
