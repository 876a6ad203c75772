// Package mapbuild builds a map and a taught route from a recorded drive, or localises the drive on an existing map.
package mapbuild

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"

	"github.com/google/renameio/v2"

	"roverd/internal/format/laserlog"
	"roverd/internal/format/rosmap"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/mapping"
)

// A Result is what is built from a drive.
type Result struct {
	Map   *grid.Map
	Track Track
	Route []Waypoint
}

// Build works in the frame in which the rover started. progress may be nil.
func Build(ctx context.Context, log *laserlog.Log, resolution float64, progress func(done, total int)) (*Result, error) {
	scans := make([]mapping.Scan, len(log.Scans))
	for i, s := range log.Scans {
		scans[i] = mapping.Scan{Odometry: s.Odometry, Mount: s.Mount, Points: s.Points}
	}
	poses, err := mapping.Solve(ctx, scans, progress)
	if err != nil {
		return nil, err
	}
	result := &Result{Track: make(Track, len(poses))}
	for i := range poses {
		poses[i] = log.Start.Compose(poses[i])
		result.Track[i] = StampedPose{log.Scans[i].Time, poses[i]}
	}
	result.Route = TeachRoute(poses, log.Marks)
	result.Map, err = mapping.Draw(scans, poses, resolution)
	return result, errors.Join(err, ctx.Err())
}

// Files says where a result is written. Track and Route may be empty.
type Files struct{ Map, Track, Route string }

// Write puts the tables in place only once the map is, so that a failure does not leave a new route with an old map.
func (r *Result) Write(to Files) (err error) {
	var pending []*renameio.PendingFile
	for _, path := range []string{to.Track, to.Route} {
		if path == "" {
			continue
		}
		file, err := renameio.NewPendingFile(path, renameio.WithPermissions(0o644), renameio.WithTempDir(filepath.Dir(path)))
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		defer func() { _ = file.Cleanup() }() // does nothing once the file is in place
		pending = append(pending, file)
		if path == to.Track {
			err = r.Track.WriteCSV(file)
		} else {
			err = WriteRoute(file, r.Route)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	if err := rosmap.Write(to.Map, r.Map); err != nil {
		return err
	}
	for _, file := range pending {
		err = errors.Join(err, file.CloseAtomicallyReplace())
	}
	return err
}

// A StampedPose is where the rover was at a scan.
type StampedPose struct {
	Time float64 // seconds, as the log stamps the scan
	nav.Pose
}

// A Track has a pose for every scan of a log.
type Track []StampedPose

// WriteCSV writes the columns t, x, y and yaw.
func (t Track) WriteCSV(w io.Writer) error {
	out := bufio.NewWriter(w) // it keeps its first error
	fmt.Fprintln(out, "t,x,y,yaw")
	for _, p := range t {
		fmt.Fprintf(out, "%s,%.4f,%.4f,%.6f\n", strconv.FormatFloat(p.Time, 'f', -1, 64), p.X, p.Y, p.Yaw)
	}
	return out.Flush()
}
