package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"roverd/internal/config"
	"roverd/internal/core/command"
	"roverd/internal/link/console"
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
