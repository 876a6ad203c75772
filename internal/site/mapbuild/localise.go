package mapbuild

import (
	"context"
	"errors"
	"fmt"
	"time"

	"roverd/internal/config"
	"roverd/internal/format/laserlog"
	"roverd/internal/format/rosmap"
	"roverd/nav"
	"roverd/nav/locate"
)

// A Following says how well a log was followed on a map.
type Following struct {
	Scans     int        `json:"scans"`
	LostScans int        `json:"lost_scans"`
	Lost      bool       `json:"lost"` // at the end
	Fit       float64    `json:"fit"`  // the fraction of the echoes that lie on walls
	Pose      [3]float64 `json:"pose"` // x, y and yaw, at the end
	ScanMS    float64    `json:"scan_ms"`
	Track     Track      `json:"-"`
}

// Follow localises every scan on map.file, from nav.initial_pose or else from where the log begins.
func Follow(ctx context.Context, c *config.Config, log *laserlog.Log) (*Following, error) {
	tracker, err := place(c, log)
	if err != nil {
		return nil, err
	}
	f, began := &Following{Scans: len(log.Scans)}, time.Now()
	for _, scan := range log.Scans {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		tracker.Update(scan.Odometry, scan.Mount, scan.Points)
		pose := tracker.Origin().Compose(scan.Odometry)
		f.Track, f.Pose = append(f.Track, Fix{scan.Time, pose}), [3]float64{pose.X, pose.Y, pose.Yaw}
		f.Fit += tracker.Fit() / float64(f.Scans)
		if f.Lost = tracker.Lost(); f.Lost {
			f.LostScans++
		}
	}
	f.ScanMS = 1000 * time.Since(began).Seconds() / float64(f.Scans)
	return f, nil
}

// place reads the map, and returns a tracker that stands at the first scan.
func place(c *config.Config, log *laserlog.Log) (*locate.Tracker, error) {
	if c.Map.File == "" {
		return nil, errors.New("there is no map to follow the log on: set map.file")
	}
	m, err := rosmap.Read(c.Map.File)
	if err != nil {
		return nil, err
	}
	start := log.Start
	if c.Nav.InitialPose != nil {
		start = *c.Nav.InitialPose
	}
	if _, _, ok := m.Locate(start.Point); !ok {
		return nil, fmt.Errorf("the start (%g, %g) is off the map: set nav.initial_pose", start.X, start.Y)
	}
	return locate.NewTracker(locate.NewField(m), start.Compose(log.Scans[0].Odometry.Relative(nav.Pose{}))), nil
}
