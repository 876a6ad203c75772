package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"roverd/internal/config"
	"roverd/internal/core/command"
	"roverd/internal/format/logline"
	"roverd/internal/link/console"
	"roverd/internal/link/station"
	"roverd/nav"
)

const ctlHelp = `Talk to a running daemon, or to "roverd sim --realtime".

  status [--watch]        what the rover is doing, and why
  start                   begin the mission
  pause, resume [STATE]   stand, and go on
  next, interrupt, cancel end the present state, or the mission
  goto LABEL | goto X Y   drive there; "via A, B" adds checkpoints
  stop, reset             the latched emergency stop, and its release
  set-pose X Y DEG        say where the rover is
  drive V W               drive by hand for a moment, in m/s and rad/s
  mark TEXT               put a note in the field log
  reload                  read the configuration again`

type ctlFlags struct {
	configFlags
	json    *bool
	watch   bool
	version int
}

func ctlCommand() *cobra.Command {
	var f ctlFlags
	cmd := &cobra.Command{Use: "ctl COMMAND", Short: "Talk to a running daemon", Long: ctlHelp, DisableFlagParsing: true, RunE: f.run}
	f.register(cmd, withoutConfig)
	f.json = jsonFlag(cmd)
	cmd.Flags().BoolVar(&f.watch, "watch", false, "with status: print a line whenever it changes")
	cmd.Flags().IntVar(&f.version, "route-version", 0, "refuse the command unless the route's version is still `N`")
	return cmd
}

// parseWords reads the flags and returns the other words, among which are negative numbers.
func parseWords(cmd *cobra.Command, args []string) ([]string, error) {
	var flags, words []string
	for i := 0; i < len(args); i++ {
		_, notNumber := strconv.ParseFloat(args[i], 64)
		switch arg := args[i]; {
		case arg == "--":
			words, i = append(words, args[i+1:]...), len(args)
		case notNumber == nil || arg == "-" || !strings.HasPrefix(arg, "-"):
			words = append(words, arg)
		default:
			flags = append(flags, arg)
			if known := cmd.Flags().Lookup(strings.TrimPrefix(arg, "--")); known != nil && known.NoOptDefVal == "" && i+1 < len(args) {
				i++
				flags = append(flags, args[i])
			}
		}
	}
	if err := cmd.Flags().Parse(flags); err != nil {
		return nil, cmd.FlagErrorFunc()(cmd, err)
	}
	return words, nil
}

func (f *ctlFlags) run(cmd *cobra.Command, args []string) error {
	words, err := parseWords(cmd, args)
	if err != nil {
		return err
	} else if cmd.Flags().Changed("help") {
		return cmd.Help()
	}
	request := console.Request{Command: strings.Join(words, " ")}
	if cmd.Flags().Changed("route-version") {
		request.RouteVersion = &f.version
	}
	parsed, err := command.Parse(request.Command)
	if err != nil {
		return fmt.Errorf("%w; see \"roverd ctl --help\"", err)
	} else if f.watch && parsed.Verb != command.Status {
		return errors.New("--watch goes only with status")
	}
	client, err := f.client()
	if err != nil {
		return err
	}
	if parsed.Verb == command.Status {
		err = f.status(cmd, client)
	} else {
		err = client.Do(cmd.Context(), request)
	}
	switch {
	case err != nil && *f.json:
		return badResult{errors.Join(err, printJSON(cmd, console.Answer{Error: err.Error()}))}
	case err != nil:
		return badResult{err}
	case parsed.Verb == command.Status:
	case *f.json:
		return printJSON(cmd, console.Answer{OK: true})
	default:
		fmt.Fprintln(cmd.OutOrStdout(), "done")
	}
	return nil
}

// client finds the socket. If the given file or settings are unusable it fails, since a guess might reach another rover.
func (f *ctlFlags) client() (console.Client, error) {
	named := f.path != ""
	if _, err := os.Stat(f.path); named && err != nil {
		return console.Client{}, err
	}
	f.find()
	socket := config.Salvage(f.path, f.sets).Daemon.Socket
	if _, err := config.Parse("", "", f.sets); err != nil && socket == "" {
		if _, err := config.Load(f.path, f.sets); err != nil {
			return console.Client{}, err
		}
	}
	return console.Client{Socket: console.SocketPath(socket)}, nil
}

const watchPeriod = 200 * time.Millisecond

func (f *ctlFlags) status(cmd *cobra.Command, client console.Client) error {
	ctx, shown := cmd.Context(), ""
	for {
		s, err := client.Status(ctx)
		switch line := statusLine(&s); {
		case f.watch && errors.Is(err, context.Canceled):
			return nil
		case err != nil:
			return err
		case *f.json:
			err = printJSON(cmd, s)
		case !f.watch:
			printStatus(cmd, &s)
		case line != shown:
			shown = line
			_, err = fmt.Fprintln(cmd.OutOrStdout(), time.Now().Format(time.TimeOnly), logline.Printable(line))
		}
		if err != nil || !f.watch {
			return err
		}
		time.Sleep(watchPeriod)
	}
}

func charge(s *station.Status) string {
	if s.Battery < 0 {
		return "not known"
	}
	return fmt.Sprintf("%.0f %%", 100*s.Battery)
}

// noNegativeZero keeps a value just below zero from showing as -0, which --watch would take for a change.
func noNegativeZero(v, step float64) float64 {
	if math.Abs(v) <= step/2 {
		return 0
	}
	return v
}

func statusLine(s *station.Status) string {
	line := fmt.Sprintf("%s, %s (%s) at (%.1f, %.1f); battery %s; route %s",
		s.Mode, s.Activity, s.State, noNegativeZero(s.Pose[0], 0.1), noNegativeZero(s.Pose[1], 0.1), charge(s), s.RouteStatus)
	if s.Fault != "" {
		line += fmt.Sprintf("; %s: %s", s.Fault, s.Cause)
	}
	if len(s.WaitingFor) > 0 {
		line += "; waiting for " + list(s.WaitingFor)
	}
	return line
}

func printStatus(cmd *cobra.Command, s *station.Status) {
	if s.Simulated {
		printRow(cmd, "rover", "simulated")
	}
	printRow(cmd, "mode", "%s", s.Mode)
	printRow(cmd, "activity", "%s", s.Activity)
	printRow(cmd, "state", "%s", s.State)
	printRow(cmd, "mission", "%s", s.Mission)
	printRow(cmd, "pose", "%.2f, %.2f, heading %.0f degrees, at %.2f m/s",
		noNegativeZero(s.Pose[0], 0.01), noNegativeZero(s.Pose[1], 0.01), noNegativeZero(nav.Degrees(s.Pose[2]), 1), noNegativeZero(s.Speed, 0.01))
	printRow(cmd, "battery", "%s", charge(s))
	printRow(cmd, "route", "%s", strings.TrimSuffix(fmt.Sprintf("%s, version %d: %s", s.RouteStatus, s.Route.Version, s.Route.Message), ": "))
	if len(s.WaitingFor) > 0 {
		printRow(cmd, "waiting for", "%s", list(s.WaitingFor))
	}
	if s.Fault == "" {
		printRow(cmd, "fault", "none")
		return
	}
	printRow(cmd, "fault", "%s: %s", s.Fault, s.Cause)
	for _, action := range s.Pending {
		printRow(cmd, "pending", "%s", action)
	}
}
