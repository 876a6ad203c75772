// Roverd drives a differential-drive rover with 2D LiDAR.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

// The exit statuses besides 0.
const (
	exitBadResult = 1
	exitBadInput  = 2
)

// A badResult is the error of a command that ran, on good input, and whose result is bad.
type badResult struct{ error }

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	err := rootCommand().ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	prefix := ""
	if toJournal() {
		prefix = "<3>"
	}
	fmt.Fprintln(os.Stderr, prefix+"roverd:", strings.ReplaceAll(err.Error(), "\n", "\n"+prefix))
	if errors.As(err, new(badResult)) {
		return exitBadResult
	}
	return exitBadInput
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "roverd",
		Short: "Drive a differential-drive rover with 2D LiDAR",
		Long: `Drive a differential-drive rover with 2D LiDAR. Try "roverd sim" first.

Exit status: 0 it worked; 1 it ran and the result is bad; 2 the call or an input file is wrong.`,
		SilenceUsage: true, SilenceErrors: true, Version: buildVersion(),
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see \"%s --help\"", err, cmd.CommandPath())
	})
	root.AddCommand(
		runCommand(), haltCommand(), ctlCommand(), probeCommand(), simCommand(), checkCommand(), planCommand(), versionCommand(),
		group("log", "Work with field logs", logSummaryCommand(), logReportCommand(), logExportCommand(), logReplayCommand(), logRepairCommand()),
		group("map", "Work with maps", mapInfoCommand(), mapBuildCommand(), mapLocateCommand()),
		group("fsm", "Look at the statechart", fsmGraphCommand()),
		group("peer", "Set up rovers to help each other", peerKeyCommand()),
	)
	return root
}

// group returns a command that only holds others, and refuses to be called without one.
func group(name, short string, members ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs, RunE: func(cmd *cobra.Command, _ []string) error {
		return fmt.Errorf("%s needs a command; see \"%s --help\"", name, cmd.CommandPath())
	}}
	cmd.AddCommand(members...)
	return cmd
}

var version string // set by the linker, in the Makefile

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

type versionResult struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

func versionCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "version", Short: "Print the version", Args: cobra.NoArgs}
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		platform := runtime.GOOS + "/" + runtime.GOARCH
		if *asJSON {
			return printJSON(cmd, versionResult{buildVersion(), runtime.Version(), platform})
		}
		_, err := fmt.Fprintln(cmd.OutOrStdout(), "roverd", buildVersion(), runtime.Version(), platform)
		return err
	}
	return cmd
}
