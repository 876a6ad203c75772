package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/google/renameio/v2"
	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"roverd/internal/laserlog"
	"roverd/internal/logline"
	"roverd/internal/rosmap"
	"roverd/internal/teach"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/mapping"
)

type buildFlags struct {
	out, poses, route string
	resolution        float64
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
	cmd := &cobra.Command{Use: "build LOG --out MAP.yaml", Short: "Make a map from a field log or a CARMEN log", Args: cobra.ExactArgs(1)}
	var f buildFlags
	cmd.Flags().StringVar(&f.out, "out", "", "write the map to this YAML `FILE`, and a PGM image beside it")
	cmd.Flags().StringVar(&f.poses, "poses", "", "write t,x,y,yaw for every scan to this CSV `FILE`")
	cmd.Flags().StringVar(&f.route, "route", "", "write the driven track, with the marks as labels, to this waypoint `FILE`")
	cmd.Flags().Float64Var(&f.resolution, "resolution", 0.05, "the side of a cell, in `METRES`")
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := f.check(args[0]); err != nil {
			return err
		}
		log, err := laserlog.Read(args[0])
		if err != nil {
			return err
		}
		for _, warning := range log.Warnings {
			logline.New(cmd.ErrOrStderr(), slog.LevelWarn).Warn(warning)
		}
		poses, m, err := solveAndDraw(cmd, log, f.resolution)
		if errors.Is(err, context.Canceled) {
			return badResult{errors.New("interrupted; nothing was written")}
		} else if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		result := buildResult{Scans: len(poses), Width: m.Width, Height: m.Height, Resolution: m.Resolution, Warnings: append([]string{}, log.Warnings...)}
		if result.Waypoints, err = f.write(log, poses, m); err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, result)
		}
		printRow(cmd, "map", "%s: %.1f x %.1f m, from %d scans", f.out, float64(m.Width)*m.Resolution, float64(m.Height)*m.Resolution, len(poses))
		if f.route != "" {
			printRow(cmd, "route", "%s: %d waypoints, %d marks", f.route, result.Waypoints, len(log.Marks))
		}
		return nil
	}
	return cmd
}

// check finds what is wrong with the call before the long work begins.
func (f *buildFlags) check(log string) error {
	const finest, coarsest = 0.01, 1.0
	if f.out == "" {
		return errors.New("--out must name the map's YAML file")
	}
	if math.IsNaN(f.resolution) || f.resolution < finest || f.resolution > coarsest {
		return fmt.Errorf("--resolution is %g, but must be from %g to %g metres", f.resolution, finest, coarsest)
	}
	names := []string{"the log", "--out", "the map's image", "--poses", "--route"}
	paths := []string{log, f.out, rosmap.ImagePath(f.out), f.poses, f.route}
	for i, path := range paths {
		if i == 0 || path == "" {
			continue
		}
		if j := slices.IndexFunc(paths[:i], func(other string) bool { return other != "" && samePath(path, other) }); j >= 0 {
			return fmt.Errorf("%s and %s are the same file, %s", names[j], names[i], path)
		}
		if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
			return fmt.Errorf("%s: there is no folder %s", names[i], filepath.Dir(path))
		}
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			return fmt.Errorf("%s: %s is there already, and is not a plain file", names[i], path)
		}
	}
	return nil
}

// samePath also holds for files that are not there yet.
func samePath(a, b string) bool {
	same := func(a, b string) bool {
		first, _ := os.Stat(a)
		second, _ := os.Stat(b)
		return os.SameFile(first, second)
	}
	return same(a, b) || filepath.Base(a) == filepath.Base(b) && same(filepath.Dir(a), filepath.Dir(b))
}

// solveAndDraw works in the frame in which the rover started.
func solveAndDraw(cmd *cobra.Command, log *laserlog.Log, resolution float64) ([]nav.Pose, *grid.Map, error) {
	scans := make([]mapping.Scan, len(log.Scans))
	for i, s := range log.Scans {
		scans[i] = mapping.Scan{Odometry: s.Odometry, Mount: s.Mount, Points: s.Points}
	}
	const steps = 1000
	bar := progressbar.NewOptions(steps, progressbar.OptionSetWriter(cmd.ErrOrStderr()), progressbar.OptionSetWidth(30),
		progressbar.OptionSetDescription(fmt.Sprintf("matching %d scans", len(scans))), progressbar.OptionThrottle(time.Second/4))
	poses, err := mapping.Solve(cmd.Context(), scans, func(done, total int) {
		_ = bar.Set(int(steps * float64(done) / float64(max(total, 1)))) // a bar that cannot be shown is no reason to stop
	})
	fmt.Fprintln(cmd.ErrOrStderr())
	if err != nil {
		return nil, nil, err
	}
	for i := range poses {
		poses[i] = log.Start.Compose(poses[i])
	}
	m, err := mapping.Draw(scans, poses, resolution)
	return poses, m, errors.Join(err, cmd.Context().Err())
}

// write puts the tables in place only once the map is, so that a failure does not leave a new route with an old map.
func (f *buildFlags) write(log *laserlog.Log, poses []nav.Pose, m *grid.Map) (waypoints int, err error) {
	tables := map[string]func(io.Writer) error{}
	if f.poses != "" {
		tables[f.poses] = func(w io.Writer) error { return writeScanPoses(w, log.Scans, poses) }
	}
	if f.route != "" {
		route := teach.Route(poses, log.Marks)
		waypoints, tables[f.route] = len(route), func(w io.Writer) error { return teach.WriteCSV(w, route) }
	}
	var pending []*renameio.PendingFile
	defer func() {
		for _, file := range pending {
			_ = file.Cleanup() // does nothing once the file is in place
		}
	}()
	for path, write := range tables {
		file, err := renameio.NewPendingFile(path, renameio.WithPermissions(0o644), renameio.WithTempDir(filepath.Dir(path)))
		if err == nil {
			pending, err = append(pending, file), write(file)
		}
		if err != nil {
			return 0, fmt.Errorf("%s: %w", path, err)
		}
	}
	if err := rosmap.Write(f.out, m); err != nil {
		return 0, err
	}
	for _, file := range pending {
		err = errors.Join(err, file.CloseAtomicallyReplace())
	}
	return waypoints, err
}

func writeScanPoses(w io.Writer, scans []laserlog.Scan, poses []nav.Pose) error {
	text := bytes.NewBufferString("t,x,y,yaw\n")
	for i, p := range poses {
		fmt.Fprintf(text, "%s,%.4f,%.4f,%.6f\n", strconv.FormatFloat(scans[i].Time, 'f', -1, 64), p.X, p.Y, p.Yaw)
	}
	_, err := text.WriteTo(w)
	return err
}
