package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"roverd/examples"
	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/core/event"
	"roverd/internal/fieldlog"
	"roverd/internal/format/logline"
	"roverd/internal/link"
	"roverd/internal/link/console"
	"roverd/internal/link/station"
	"roverd/internal/sim"
)

type simFlags struct {
	configFlags
	seed             uint64
	trace, png, log  string
	json             *bool
	realtime, online bool
	plant            string
	plantTimeout     float64

	level slog.LevelVar // a reload may change it
}

func simCommand() *cobra.Command {
	var f simFlags
	cmd := &cobra.Command{
		Use: "sim", Short: "Drive the mission in the simulator", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.register(cmd, "a built-in demonstration")
	f.json = jsonFlag(cmd)
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "the same seed gives the same run")
	cmd.Flags().StringVar(&f.trace, "trace", "", "write one row a tick to this CSV `FILE`")
	cmd.Flags().StringVar(&f.log, "log", "", "record the run in this MCAP `FILE`")
	cmd.Flags().StringVar(&f.png, "png", "", "draw the run in this `FILE`")
	cmd.Flags().BoolVar(&f.realtime, "realtime", false, "run at the clock's pace, serve the console and roverd ctl, and stand by after the mission")
	cmd.Flags().BoolVar(&f.online, "online", false, "with --realtime, also talk to the configured broker and peers")
	cmd.Flags().StringVar(&f.plant, "plant", "", "drive the plant on this Unix `SOCKET` in lock step, instead of the built-in world")
	cmd.Flags().Float64Var(&f.plantTimeout, "plant-timeout", 10, "`SECONDS` that the plant has to begin listening, and for each answer")
	return cmd
}

func (f *simFlags) run(cmd *cobra.Command) error {
	if f.online && !f.realtime {
		return errors.New("--online needs --realtime")
	}
	if err := f.checkPlantFlags(cmd); err != nil {
		return err
	}
	outputs := []namedFile{{"--trace", f.trace}, {"--log", f.log}, {"--png", f.png}}
	if err := checkOutputs(namedFile{"the configuration", f.path}, outputs...); err != nil {
		return err
	}
	if f.path == "" {
		dir, err := os.MkdirTemp("", "roverd-demo")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(dir) }()
		if err := os.CopyFS(dir, examples.Demo()); err != nil {
			return err
		}
		f.path = filepath.Join(dir, "demo.toml")
	}
	open := setup.LoadWithWorld
	if f.realtime {
		open = f.loadToServe
	}
	rover, err := f.load(cmd, open)
	if err != nil {
		return err
	}
	run, err := sim.New(rover, f.seed)
	if err != nil {
		return err
	}
	if err := f.connectPlant(cmd, rover, run); err != nil {
		return err
	}
	err = f.drive(cmd, rover, run)
	leftOver := run.Close()
	if err != nil {
		return err
	} else if leftOver != nil {
		return badResult{leftOver}
	}
	if err := f.report(cmd, run.Result()); err != nil {
		return err
	}
	if f.png != "" {
		if err := writePicture(f.png, run.Scene()); err != nil {
			return err
		}
	}
	return verdict(run.Result())
}

func verdict(r sim.Result) error {
	switch {
	case r.Outcome == sim.Completed || r.Outcome == sim.Interrupted:
		return nil
	case r.Outcome == sim.Collided && r.Time == 0:
		return badResult{fmt.Errorf("the footprint touches an obstacle where the rover starts, at (%.2f, %.2f)", r.Pose[0], r.Pose[1])}
	case r.Cause != "":
		return badResult{fmt.Errorf("the mission was not completed: %s at (%.2f, %.2f); %s", r.Outcome, r.Pose[0], r.Pose[1], r.Cause)}
	}
	return badResult{fmt.Errorf("the mission was not completed: %s at (%.2f, %.2f)", r.Outcome, r.Pose[0], r.Pose[1])}
}

// drive runs the simulation, and tells what happens as it happens.
func (f *simFlags) drive(cmd *cobra.Command, rover *setup.Rover, run *sim.Sim) (err error) {
	var trace *sim.Trace
	if f.trace != "" {
		file, createErr := os.Create(f.trace)
		if createErr != nil {
			return createErr
		}
		trace = sim.NewTrace(file)
		defer func() { err = errors.Join(err, trace.Close(), file.Close()) }()
	}
	if f.log != "" {
		recorder, createErr := fieldlog.Create(f.log, fieldlog.Origin{Version: buildVersion(), Start: time.Now(), Simulated: true})
		if createErr != nil {
			return createErr
		}
		run.Record(recorder)
		defer func() { err = errors.Join(err, recorder.Close()) }()
	}
	out := cmd.OutOrStdout()
	if *f.json {
		out = cmd.ErrOrStderr()
	}
	if f.realtime { // a terminal that is held up must not hold the rover up
		lines := logline.NewQueue(out)
		defer lines.Close()
		out = lines
	}
	f.level.Set(rover.Config.Log.SlogLevel())
	log := logline.New(out, &f.level)
	watch := func(frame sim.Frame) {
		logline.Events(cmd.Context(), log, frame.Outputs.Events)
		for _, other := range frame.Others {
			for _, e := range other.Outputs.Events {
				e.Text = fmt.Sprintf("[rover %d] %s", other.ID, e.Text)
				logline.Events(cmd.Context(), log, []event.Event{e})
			}
		}
		if trace != nil {
			trace.Add(frame)
		}
	}
	if f.realtime {
		return f.serve(cmd, rover, run, log, watch)
	}
	switch result, err := run.Run(cmd.Context(), watch); {
	case errors.Is(err, context.Canceled):
		return badResult{fmt.Errorf("interrupted after %.1f simulated seconds: %w", result.Time, err)}
	case err != nil:
		return badResult{err}
	}
	return nil
}

func (f *simFlags) report(cmd *cobra.Command, r sim.Result) error {
	if *f.json {
		for _, caveat := range caveats(r) {
			fmt.Fprintln(cmd.ErrOrStderr(), "not known:", caveat)
		}
		return printJSON(cmd, r)
	}
	fmt.Fprintln(cmd.OutOrStdout())
	printRow(cmd, "outcome", "%s", r.Outcome)
	printRow(cmd, "driven", "%.1f m in %.1f s", r.Distance, r.Time)
	if r.MinGap < sim.WideGap {
		printRow(cmd, "clearance", "%.2f m at the least", r.MinGap)
	}
	if r.ContactSpeed != nil {
		printRow(cmd, "contact", "at %.2f m/s", *r.ContactSpeed)
	}
	if r.Charges > 0 {
		printRow(cmd, "charges", "%d, with %.0f %% left at the least", r.Charges, 100*r.LeastBattery)
	}
	printRow(cmd, "visited", "%s", list(r.Visited))
	printRow(cmd, "faults", "%s", list(r.Faults))
	for _, caveat := range caveats(r) {
		printRow(cmd, "not known", "%s", caveat)
	}
	return nil
}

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
		online, err := link.Start(rover, buildVersion(), log, spawn)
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
	if err != nil {
		return badResult{err}
	}
	return nil
}
