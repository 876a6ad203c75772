package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"roverd/internal/config/setup"
	"roverd/internal/format/logline"
	"roverd/internal/sim"
)

func (f *simFlags) checkPlantFlags(cmd *cobra.Command) error {
	const shortest, longest = 0.01, 86400.0
	switch {
	case f.plant == "" && cmd.Flags().Changed("plant"):
		return errors.New("--plant needs the path of a socket")
	case f.plant == "" && cmd.Flags().Changed("plant-timeout"):
		return errors.New("--plant-timeout needs --plant")
	case !(f.plantTimeout >= shortest && f.plantTimeout <= longest):
		return fmt.Errorf("--plant-timeout is %v, but must be from %v to %v", f.plantTimeout, shortest, longest)
	}
	return nil
}

func (f *simFlags) connectPlant(cmd *cobra.Command, rover *setup.Rover, run *sim.Sim) error {
	if f.plant == "" {
		return nil
	}
	warning, err := sim.CheckForPlant(rover.Config)
	if err != nil {
		return err
	}
	if warning != "" {
		logline.New(cmd.ErrOrStderr(), rover.Config.Log.SlogLevel()).Warn(warning)
	}
	if err := run.UsePlant(cmd.Context(), f.plant, time.Duration(f.plantTimeout*float64(time.Second))); err != nil {
		return badResult{err}
	}
	return nil
}

// caveats says what a result cannot know because the plant has not told it.
func caveats(r sim.Result) (lines []string) {
	if slices.Contains(r.NotMeasured, sim.UnknownPose) {
		lines = append(lines, `where the rover really went: the plant gave no "truth", so the pose and the track are the rover's own belief`)
	}
	if slices.Contains(r.NotMeasured, sim.UnknownContact) {
		lines = append(lines, `whether it touched anything: the plant gave no "contact"`)
	}
	return lines
}
