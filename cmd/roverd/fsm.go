package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"roverd/internal/config/setup"
	"roverd/internal/core"
)

func fsmGraphCommand() *cobra.Command {
	var f configFlags
	cmd := &cobra.Command{Use: "graph", Short: "Draw the supervisor and the mission", Args: cobra.NoArgs}
	f.register(cmd, withoutConfig)
	format := cmd.Flags().String("format", "mermaid", "mermaid, or dot for Graphviz")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		rover, err := f.load(cmd, setup.Load)
		if err != nil {
			return err
		}
		chart, err := core.Chart(rover.Core)
		if err != nil {
			return err
		}
		switch strings.ToLower(*format) {
		case "mermaid":
			_, err = fmt.Fprint(cmd.OutOrStdout(), chart.Mermaid())
		case "dot":
			_, err = fmt.Fprint(cmd.OutOrStdout(), chart.DOT())
		default:
			err = fmt.Errorf("--format is %q, but must be mermaid or dot", *format)
		}
		return err
	}
	return cmd
}
