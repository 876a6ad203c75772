package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"roverd/internal/hw/probe"
)

func probeCommand() *cobra.Command {
	var f configFlags
	cmd := &cobra.Command{
		Use: "probe [lidar|drive|battery]", Short: "Talk to the devices and say what was found; move nothing",
		ValidArgs: []string{"lidar", "drive", "battery"}, Args: cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
	}
	f.register(cmd, withoutConfig)
	asJSON := jsonFlag(cmd)
	turn := cmd.Flags().Bool("turn-wheels", false, "turn each wheel forwards for a second, with no guard: put the rover on blocks")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		what := probe.Request{
			Only: strings.Join(args, ""), TurnWheels: *turn, Found: func(string, string) {}, Setting: func(string) {},
			Turning: func(side string) {
				fmt.Fprintf(cmd.ErrOrStderr(), "watch: the %s wheel should turn forwards now\n", side)
			},
		}
		if *turn && what.Only != "" && what.Only != "drive" {
			return errors.New("--turn-wheels goes with probe drive")
		}
		if !*asJSON {
			what.Found = func(name, text string) { printRow(cmd, name, "%s", text) }
			what.Setting = func(line string) { fmt.Fprintln(cmd.OutOrStdout(), line) }
		}
		c, err := f.read()
		if err != nil {
			return err
		}
		findings, err := probe.Run(cmd.Context(), c, what)
		if err == nil && *asJSON {
			err = printJSON(cmd, findings)
		}
		if err == nil && findings.Failed != nil {
			return badResult{findings.Failed}
		}
		return err
	}
	return cmd
}
