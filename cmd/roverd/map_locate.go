package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"roverd/internal/site/survey"
	"roverd/nav"
)

func mapLocateCommand() *cobra.Command {
	var f configFlags
	cmd := &cobra.Command{Use: "locate LOG", Short: "Follow a log on the configured map", Args: cobra.ExactArgs(1)}
	f.register(cmd, withoutConfig)
	asJSON := jsonFlag(cmd)
	poses := cmd.Flags().String("poses", "", posesHelp)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c, err := f.read() // the log may be another rover's, so neither the route nor the clearance at the start is checked
		if err != nil {
			return err
		}
		if err := checkOutputs(namedFile{"the log", args[0]}, namedFile{"--poses", *poses}); err != nil {
			return err
		}
		log, err := readLaserLog(cmd, args[0])
		if err != nil {
			return err
		}
		result, err := survey.Follow(cmd.Context(), c, log)
		if errors.Is(err, context.Canceled) {
			return badResult{errors.New("interrupted")}
		} else if err == nil && *poses != "" {
			err = writeFile(*poses, result.Track.WriteCSV)
		}
		if err != nil {
			return err
		}
		return printFollowing(cmd, result, *asJSON)
	}
	return cmd
}

func printFollowing(cmd *cobra.Command, f *survey.Following, asJSON bool) error {
	if !asJSON {
		printRow(cmd, "scans", "%d, lost in %d", f.Scans, f.LostScans)
		printRow(cmd, "fit", "%.0f %% of the echoes lie on walls", 100*f.Fit)
		printRow(cmd, "ends at", "(%.2f, %.2f), heading %.1f degrees", f.Pose[0], f.Pose[1], nav.Degrees(f.Pose[2]))
		printRow(cmd, "a scan took", "%.2f ms", f.ScanMS)
	} else if err := printJSON(cmd, f); err != nil {
		return err
	}
	if f.Lost {
		return badResult{errors.New("lost at the end of the log: check map.file and nav.initial_pose")}
	}
	return nil
}
