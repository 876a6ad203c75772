package main

import (
	"errors"
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"roverd/internal/fieldlog"
	"roverd/internal/format/logline"
	"roverd/nav"
)

func logReplayCommand() *cobra.Command {
	var f configFlags
	cmd := &cobra.Command{Use: "replay FILE", Short: "Feed a log's inputs to the core, and compare its decisions", Args: cobra.ExactArgs(1)}
	f.register(cmd, "the one in the log")
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		changes := fieldlog.Changes{Config: f.path, Sets: f.sets}
		c, err := fieldlog.Replay(cmd.Context(), args[0], changes)
		if err != nil {
			return errors.Join(err, otherRelease(&c))
		}
		if !*asJSON {
			printComparison(cmd, &c, changes.Any())
		} else if err := printJSON(cmd, c); err != nil {
			return err
		}
		if !c.Identical {
			return badResult{errors.Join(errors.New("the replay differs from the recording"), otherRelease(&c))}
		}
		return nil
	}
	return cmd
}

// otherRelease explains a replay that fails or differs, if another release recorded the log.
func otherRelease(c *fieldlog.Comparison) error {
	if c.Version == "" || c.Version == buildVersion() {
		return nil
	}
	return fmt.Errorf("the log is from roverd %.40q, and this is %q; only the release that recorded a log is sure to replay it", c.Version, buildVersion())
}

func printComparison(cmd *cobra.Command, c *fieldlog.Comparison, changed bool) {
	printRow(cmd, "ticks", "%d", c.Ticks)
	switch {
	case !c.Identical:
		printRow(cmd, "result", "differs, first at %.2f s", *c.FirstDifference)
	case c.Exact:
		printRow(cmd, "result", "identical, bit for bit")
	default:
		printRow(cmd, "result", "the same transitions, and commands within %.1g", c.Deviation)
	}
	if !c.Exact {
		printRow(cmd, "note", "recorded on %s, replayed on %s. Go fuses multiply-add on arm64, so the last digits differ:", c.Arch, runtime.GOARCH)
		printRow(cmd, "", "transitions must be the same, and commands and poses within %g", c.Tolerance)
	}
	if c.Version != buildVersion() {
		printRow(cmd, "note", "recorded by roverd %s, replayed by %s", c.Version, buildVersion())
	}
	if c.Lost > 0 || c.Skipped > 0 {
		printRow(cmd, "note", "%d ticks are missing from the log, and %d more had no snapshot to start from", c.Lost, c.Skipped)
	}
	if c.Truncated {
		printRow(cmd, "note", "the log was cut short or damaged; what is whole was replayed")
	}
	if c.Detail != nil {
		printDifference(cmd, c.Detail, "a detail differs")
	}
	switch {
	case c.Decision != nil:
		printDifference(cmd, c.Decision, "the rover would have acted otherwise")
		fmt.Fprintln(cmd.OutOrStdout(), "\nThe log cannot tell what would have followed: its later scans are of the way really taken.")
	case changed || c.Detail != nil:
		fmt.Fprintln(cmd.OutOrStdout(), "\nThe rover would have acted the same throughout, or too nearly so to notice.")
	}
	if changed {
		fmt.Fprintln(cmd.OutOrStdout(), "Routes are replayed as recorded, and not planned again.")
	}
}

func printDifference(cmd *cobra.Command, d *fieldlog.Difference, meaning string) {
	printf := func(format string, args ...any) {
		fmt.Fprintln(cmd.OutOrStdout(), logline.Printable(fmt.Sprintf(format, args...)))
	}
	printf("")
	printf("At %.2f s, at (%.2f, %.2f) heading %.0f degrees, in %s, %s:", d.At, d.Pose[0], d.Pose[1], nav.Degrees(d.Pose[2]), d.State, meaning)
	for _, c := range d.Changes {
		printf("  %-18s recorded  %.300s", c.What, c.Recorded)
		printf("  %-18s replayed  %.300s", "", c.Replayed)
	}
}
