package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"roverd/internal/fieldlog/scanlog"
	"roverd/internal/format/laserlog"
	"roverd/internal/format/logline"
	"roverd/internal/format/rosmap"
	"roverd/internal/site/mapbuild"
	"roverd/nav"
	"roverd/nav/grid"
)

const posesHelp = "write t,x,y,yaw for every scan to this CSV `FILE`"

type buildFlags struct {
	to         mapbuild.Files
	resolution float64
	json       *bool
}

type buildResult struct {
	Scans      int      `json:"scans"`
	Width      int      `json:"width"`
	Height     int      `json:"height"`
	Resolution float64  `json:"resolution"`
	Waypoints  int      `json:"waypoints,omitempty"`
	Warnings   []string `json:"warnings"`
}

func mapBuildCommand() *cobra.Command {
	var f buildFlags
	cmd := &cobra.Command{Use: "build LOG --out MAP.yaml", Short: "Make a map from a field log or a CARMEN log", Args: cobra.ExactArgs(1), RunE: f.run}
	cmd.Flags().StringVar(&f.to.Map, "out", "", "write the map to this YAML `FILE`, and a PGM image beside it")
	cmd.Flags().StringVar(&f.to.Track, "poses", "", posesHelp)
	cmd.Flags().StringVar(&f.to.Route, "route", "", "write the driven track, with the marks as labels, to this waypoint `FILE`")
	cmd.Flags().Float64Var(&f.resolution, "resolution", 0.05, "the side of a cell, in `METRES`")
	f.json = jsonFlag(cmd)
	return cmd
}

func (f *buildFlags) run(cmd *cobra.Command, args []string) error {
	if err := f.check(args[0]); err != nil {
		return err
	}
	log, err := readLaserLog(cmd, args[0])
	if err != nil {
		return err
	}
	built, err := f.build(cmd, args[0], log)
	if errors.Is(err, context.Canceled) {
		return badResult{errors.New("interrupted; nothing was written")}
	} else if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}
	if err := built.Write(f.to); err != nil {
		return err
	}
	m := built.Map
	result := buildResult{Scans: len(log.Scans), Width: m.Width, Height: m.Height, Resolution: m.Resolution, Warnings: append([]string{}, log.Warnings...)}
	if f.to.Route != "" {
		result.Waypoints = len(built.Route)
	}
	if *f.json {
		return printJSON(cmd, result)
	}
	printRow(cmd, "map", "%s: %.1f x %.1f m, from %d scans", f.to.Map, float64(m.Width)*m.Resolution, float64(m.Height)*m.Resolution, result.Scans)
	if f.to.Route != "" {
		printRow(cmd, "route", "%s: %d waypoints, %d marks", f.to.Route, result.Waypoints, len(log.Marks))
	}
	return nil
}

// build warns of disagreements first, since they may be why no map can be made.
func (f *buildFlags) build(cmd *cobra.Command, path string, log *laserlog.Log) (*mapbuild.Result, error) {
	causes, err := mapbuild.Disagreements(cmd.Context(), log)
	if err != nil {
		return nil, err
	}
	for _, cause := range causes {
		warning := path + ": " + cause
		log.Warnings = append(log.Warnings, warning)
		logline.New(cmd.ErrOrStderr(), slog.LevelWarn).Warn(warning)
	}
	defer fmt.Fprintln(cmd.ErrOrStderr())
	return mapbuild.Build(cmd.Context(), log, f.resolution, progressBar(cmd, fmt.Sprintf("matching %d scans", len(log.Scans))))
}

// check finds what is wrong with the call before the long work begins.
func (f *buildFlags) check(log string) error {
	const finest, coarsest = 0.01, 1.0
	if f.to.Map == "" {
		return errors.New("--out must name the map's YAML file")
	}
	if math.IsNaN(f.resolution) || f.resolution < finest || f.resolution > coarsest {
		return fmt.Errorf("--resolution is %g, but must be from %g to %g metres", f.resolution, finest, coarsest)
	}
	outputs := []namedFile{{"--out", f.to.Map}, {"the map's image", rosmap.ImagePath(f.to.Map)}, {"--poses", f.to.Track}, {"--route", f.to.Route}}
	for _, out := range outputs {
		if info, err := os.Stat(out.path); err == nil && !info.Mode().IsRegular() {
			return fmt.Errorf("%s: %s is there already, and is not a plain file", out.name, out.path)
		}
	}
	return checkOutputs(namedFile{"the log", log}, outputs...)
}

func readLaserLog(cmd *cobra.Command, path string) (*laserlog.Log, error) {
	log, err := scanlog.Read(path)
	if err != nil {
		return nil, err
	}
	for _, warning := range log.Warnings {
		logline.New(cmd.ErrOrStderr(), slog.LevelWarn).Warn(warning)
	}
	return log, nil
}

func progressBar(cmd *cobra.Command, what string) func(done, total int) {
	const steps = 1000
	bar := progressbar.NewOptions(steps, progressbar.OptionSetWriter(cmd.ErrOrStderr()), progressbar.OptionSetWidth(30),
		progressbar.OptionSetDescription(what), progressbar.OptionThrottle(time.Second/4))
	return func(done, total int) {
		_ = bar.Set(int(steps * float64(done) / float64(max(total, 1)))) // a bar that cannot be shown is no reason to stop
	}
}

type mapInfo struct {
	Width      int        `json:"width"`
	Height     int        `json:"height"`
	Resolution float64    `json:"resolution"`
	Origin     [3]float64 `json:"origin"`
	Free       int        `json:"free"`
	Occupied   int        `json:"occupied"`
	Unknown    int        `json:"unknown"`
	Partial    int        `json:"partial"`
}

func mapInfoCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "info MAP.yaml", Short: "Say what a ROS map holds", Args: cobra.ExactArgs(1)}
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		m, err := rosmap.Read(args[0])
		if err != nil {
			return err
		}
		var counts [grid.Partial + 1]int
		for _, cell := range m.Cells {
			counts[cell]++
		}
		info := mapInfo{
			Width: m.Width, Height: m.Height, Resolution: m.Resolution, Origin: [3]float64{m.Origin.X, m.Origin.Y, m.Origin.Yaw},
			Free: counts[grid.Free], Occupied: counts[grid.Occupied], Unknown: counts[grid.Unknown], Partial: counts[grid.Partial],
		}
		if *asJSON {
			return printJSON(cmd, info)
		}
		printRow(cmd, "size", "%d x %d cells of %g m: %.1f x %.1f m",
			m.Width, m.Height, m.Resolution, float64(m.Width)*m.Resolution, float64(m.Height)*m.Resolution)
		printRow(cmd, "origin", "(%g, %g), turned by %.1f degrees", m.Origin.X, m.Origin.Y, nav.Degrees(m.Origin.Yaw))
		printRow(cmd, "cells", "%d free, %d occupied, %d unknown, %d partial", info.Free, info.Occupied, info.Unknown, info.Partial)
		return nil
	}
	return cmd
}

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
		if c.Map.File == "" {
			return errors.New("there is no map to follow the log on: set map.file")
		}
		m, err := rosmap.Read(c.Map.File)
		if err != nil {
			return err
		}
		result, err := mapbuild.Localise(cmd.Context(), m, c.Nav.InitialPose, log)
		if errors.Is(err, context.Canceled) {
			return badResult{errors.New("interrupted")}
		} else if err == nil && *poses != "" {
			err = writeFile(*poses, result.Track.WriteCSV)
		}
		if err != nil {
			return err
		}
		return printLocalisation(cmd, result, *asJSON)
	}
	return cmd
}

func printLocalisation(cmd *cobra.Command, f *mapbuild.Localisation, asJSON bool) error {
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
