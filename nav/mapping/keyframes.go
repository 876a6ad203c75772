package mapping

import (
	"math"
	"slices"

	"roverd/nav"
)

const (
	keyDistance   = 0.25 // metres, or
	keyTurn       = 0.2  // radians, from one key to the next
	roundScans    = 8    // how far to look either way for the other LiDARs' scans
	localMapReach = 12.0 // metres; keys further apart never share a local map
)

// A keyframe, or key for short, is a scan that has a pose in the graph. Its cloud holds what all the LiDARs saw at
// about that moment.
type keyframe struct {
	scan     int
	odometry nav.Pose
	cloud    cloud
}

func pickKeyframes(scans []Scan) []int {
	picked := []int{0}
	for i, scan := range scans {
		last := scans[picked[len(picked)-1]]
		if len(scan.Points) > 0 && apart(last.Odometry, scan.Odometry, keyDistance, keyTurn) {
			picked = append(picked, i)
		}
	}
	return picked
}

func apart(p, q nav.Pose, metres, radians float64) bool {
	return p.Dist(q.Point) > metres || math.Abs(nav.WrapAngle(p.Yaw-q.Yaw)) > radians
}

func sameMount(p, q nav.Pose) bool { return !apart(p, q, 0.05, 0.05) }

func newKeyframe(scans []Scan, i int) keyframe {
	own := scans[i]
	all, mounts := own.surfels(), []nav.Pose{own.Mount}
	for gap := 1; gap <= roundScans; gap++ {
		for _, j := range [2]int{i - gap, i + gap} {
			if j < 0 || j >= len(scans) || apart(own.Odometry, scans[j].Odometry, keyDistance, keyTurn) {
				continue
			}
			other := scans[j]
			if !slices.ContainsFunc(mounts, func(m nav.Pose) bool { return sameMount(m, other.Mount) }) {
				mounts = append(mounts, other.Mount)
				all = all.with(other.surfels(), own.Odometry.Relative(other.Odometry))
			}
		}
	}
	return keyframe{i, own.Odometry, all.thinned(cloudCell)}
}

// localMap returns what the keys from first to last saw, in the frame of the key
// called centre. The range is clipped to the poses that there are.
func localMap(keys []keyframe, poses []nav.Pose, centre, first, last int) cloud {
	first, last = max(first, 0), min(last, len(poses)-1)
	size := 0
	for k := first; k <= last; k++ {
		size += len(keys[k].cloud)
	}
	all := make(cloud, 0, size)
	for k := first; k <= last; k++ {
		if offset := poses[centre].Relative(poses[k]); offset.Norm() < localMapReach {
			all = all.with(keys[k].cloud, offset)
		}
	}
	return all.thinned(cloudCell)
}
