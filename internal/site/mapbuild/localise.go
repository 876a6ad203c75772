package mapbuild

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"roverd/internal/format/laserlog"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/locate"
)

// A Localisation says how well a log was localised on a map.
type Localisation struct {
	Scans     int        `json:"scans"`
	LostScans int        `json:"lost_scans"`
	Lost      bool       `json:"lost"` // at the end
	Fit       float64    `json:"fit"`  // the fraction of the echoes that lie on walls
	Pose      [3]float64 `json:"pose"` // x, y and yaw, at the end
	ScanMS    float64    `json:"scan_ms"`
	Track     Track      `json:"-"`
}

// Localise matches every scan to the map. With no initial pose it starts where the log does.
func Localise(ctx context.Context, m *grid.Map, initial *nav.Pose, log *laserlog.Log) (*Localisation, error) {
	start := *cmp.Or(initial, &log.Start)
	if _, _, ok := m.Locate(start.Point); !ok {
		return nil, fmt.Errorf("the start (%g, %g) is off the map: set nav.initial_pose", start.X, start.Y)
	}
	tracker := locate.NewTracker(locate.NewField(m), start.Compose(log.Scans[0].Odometry.Relative(nav.Pose{})))
	result, began := &Localisation{Scans: len(log.Scans)}, time.Now()
	for _, scan := range log.Scans {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		tracker.Update(scan.Odometry, scan.Mount, scan.Points)
		pose := tracker.Origin().Compose(scan.Odometry)
		result.Track, result.Pose = append(result.Track, StampedPose{scan.Time, pose}), [3]float64{pose.X, pose.Y, pose.Yaw}
		result.Fit += tracker.Fit() / float64(result.Scans)
		result.Lost = tracker.Lost()
		if result.Lost {
			result.LostScans++
		}
	}
	result.ScanMS = 1000 * time.Since(began).Seconds() / float64(result.Scans)
	return result, nil
}
