package main

import "github.com/spf13/cobra"

func logCommand() *cobra.Command {
	cmd := group("log", "Work with field logs")
	return cmd
}
