package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"roverd/internal/config"
	"roverd/internal/daemon"
	"roverd/internal/hw/port"
)

func haltCommand() *cobra.Command {
	var f configFlags
	cmd := &cobra.Command{Use: "halt", Short: "Stop the motors and exit, even if the configuration has mistakes", Args: cobra.NoArgs}
	f.register(cmd, withoutConfig)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		f.find()
		c := config.Salvage(f.path, f.sets)
		err := daemon.Halt(c)
		if errors.Is(err, port.ErrBusy) {
			refusal := daemon.AskToStop(cmd.Context(), c)
			if refusal == nil {
				fmt.Fprintln(cmd.OutOrStdout(), "the running daemon has stopped the motors; the rover stands until \"roverd ctl reset\"")
				return nil
			}
			err = errors.Join(err, refusal)
		}
		if err != nil {
			return badResult{fmt.Errorf("the motors may not have stopped: %w", err)}
		}
		fmt.Fprintln(cmd.OutOrStdout(), "the motors are stopped")
		return nil
	}
	return cmd
}
