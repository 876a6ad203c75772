package main

import (
	"errors"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/coreos/go-systemd/v22/journal"
	"github.com/spf13/cobra"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/daemon"
	"roverd/internal/format/logline"
	"roverd/internal/link"
)

func runCommand() *cobra.Command {
	var f configFlags
	cmd := &cobra.Command{Use: "run", Short: "Drive the real rover", Args: cobra.NoArgs}
	f.register(cmd, withoutConfig)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		reload := make(chan os.Signal, 1)
		signal.Notify(reload, syscall.SIGHUP)
		signal.Ignore(syscall.SIGPIPE) // a log that no one reads any more is no reason to die
		daemon.LimitGarbage()
		rover, err := f.load(cmd, loadForRun)
		if err != nil {
			return err
		}
		lines := logline.NewQueue(cmd.ErrOrStderr())
		defer lines.Close()
		options := daemon.Options{Version: buildVersion(), Level: new(slog.LevelVar), Reload: reload, Load: func() (*setup.Rover, error) { return f.load(cmd, loadForRun) }}
		options.Level.Set(rover.Config.Log.SlogLevel())
		options.Log = logline.New(lines, options.Level)
		if toJournal() {
			options.Log = logline.ForJournal(lines, options.Level)
		}
		options.Log.Info("roverd " + buildVersion() + " starts with " + f.path)
		if err := daemon.Run(cmd.Context(), rover, options); err != nil {
			return badResult{err}
		}
		return nil
	}
	return cmd
}

func toJournal() bool {
	is, _ := journal.StderrIsJournalStream()
	return is
}

func loadForRun(c *config.Config) (*setup.Rover, error) {
	rover, err := setup.Load(c)
	_, badToken := c.Console.Token()
	return rover, errors.Join(c.CheckForRun(), err, badToken, link.Check(c))
}
