package main

import "github.com/spf13/cobra"

func logCommand() *cobra.Command {
	cmd := group("log", "Work with field logs")
	cmd.AddCommand(logReplayCommand(), logRepairCommand())
	cmd.AddCommand(summaryCommand(), exportCommand())
	cmd.AddCommand(logReportCommand())
	return cmd
}
