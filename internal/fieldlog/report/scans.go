package report

import (
	"time"

	"roverd/internal/fieldlog"
	"roverd/internal/site/web"
	"roverd/lidar"
	"roverd/nav"
)

// A scanPlacer places scans on the map. A scan waits for the next status, so that its pose lies between two known ones.
type scanPlacer struct {
	mounts  []nav.Pose
	sensors []sensor
	poses   []timedPose // the last few
	band    []web.Point
	changed bool
}

type sensor struct {
	waiting lidar.Scan
	fresh   bool
	arrived web.Number
	placed  web.Scan
}

type timedPose struct {
	at time.Duration
	nav.Pose
}

func (s *scanPlacer) scan(t web.Number, scan *fieldlog.Scan) {
	if scan.Sensor < 0 || scan.Sensor >= len(s.sensors) {
		return
	}
	to := &s.sensors[scan.Sensor]
	to.waiting.CopyFrom(&scan.Scan)
	to.fresh, to.arrived, s.changed = true, t, true
}

// addPose takes the newest pose, and returns a view if a scan or the band has changed.
func (s *scanPlacer) addPose(t web.Number, now timedPose) *view {
	const remembered = 16
	s.poses = append(s.poses[max(0, len(s.poses)-remembered):], now)
	if !s.changed {
		return nil
	}
	s.changed = false
	v := &view{stamp: stamp{t}, Scanned: t, Scans: []web.Scan{}, Band: s.band}
	for i := range s.sensors {
		one := &s.sensors[i]
		if one.fresh {
			one.fresh, one.placed = false, web.NewScan(&one.waiting, s.poseAt(one.waiting.At).Compose(s.mounts[i]))
		}
		if one.placed.Ranges != nil {
			v.Scans, v.Scanned = append(v.Scans, one.placed), min(v.Scanned, one.arrived)
		}
	}
	return v
}

func (s *scanPlacer) poseAt(at time.Duration) nav.Pose {
	for i, b := range s.poses {
		if b.at < at {
			continue
		}
		if i == 0 {
			return b.Pose
		}
		a := s.poses[i-1]
		part := float64(at-a.at) / float64(b.at-a.at)
		return nav.Pose{Point: a.Lerp(b.Point, part), Yaw: a.Yaw + part*nav.WrapAngle(b.Yaw-a.Yaw)}
	}
	return s.poses[len(s.poses)-1].Pose
}
