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

// A Site is what a drive has shown.
type Site struct {
	Map   *grid.Map
	Track Track
	Route []Waypoint
}

// Build works in the frame in which the rover started. progress may be nil.
func Build(ctx context.Context, log *laserlog.Log, resolution float64, progress func(done, total int)) (*Site, error) {
	scans := make([]mapping.Scan, len(log.Scans))
	for i, s := range log.Scans {
		scans[i] = mapping.Scan{Odometry: s.Odometry, Mount: s.Mount, Points: s.Points}
	}
	poses, err := mapping.Solve(ctx, scans, progress)
	if err != nil {
		return nil, err
	}
	site := &Site{Track: make(Track, len(poses))}
	for i := range poses {
		poses[i] = log.Start.Compose(poses[i])
		site.Track[i] = Fix{log.Scans[i].Time, poses[i]}
	}
	site.Route = Route(poses, log.Marks)
	site.Map, err = mapping.Draw(scans, poses, resolution)
	return site, errors.Join(err, ctx.Err())
}

// Files says where a site is written. Track and Route may be empty.
type Files struct{ Map, Track, Route string }

// Write puts the tables in place only once the map is, so that a failure does not leave a new route with an old map.
func (s *Site) Write(to Files) (err error) {
	var pending []*renameio.PendingFile
	defer func() {
		for _, file := range pending {
			_ = file.Cleanup() // does nothing once the file is in place
		}
	}()
	for _, path := range []string{to.Track, to.Route} {
		if path == "" {
			continue
		}
		file, err := renameio.NewPendingFile(path, renameio.WithPermissions(0o644), renameio.WithTempDir(filepath.Dir(path)))
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		if pending = append(pending, file); path == to.Track {
			err = s.Track.WriteCSV(file)
		} else {
			err = WriteCSV(file, s.Route)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	if err := rosmap.Write(to.Map, s.Map); err != nil {
		return err
	}
	for _, file := range pending {
		err = errors.Join(err, file.CloseAtomicallyReplace())
	}
	return err
}

// A Fix is where the rover was at a scan.
type Fix struct {
	Time float64 // seconds, as the log stamps the scan
	nav.Pose
}

// A Track has a fix for every scan of a log.
type Track []Fix

// WriteCSV writes the columns t, x, y and yaw.
func (t Track) WriteCSV(w io.Writer) error {
	out := bufio.NewWriter(w) // it keeps its first error
	fmt.Fprintln(out, "t,x,y,yaw")
	for _, fix := range t {
		fmt.Fprintf(out, "%s,%.4f,%.4f,%.6f\n", strconv.FormatFloat(fix.Time, 'f', -1, 64), fix.X, fix.Y, fix.Yaw)
	}
	return out.Flush()
}
