package mapping

import (
	"cmp"
	"math"
	"slices"

	"roverd/nav"
)

const (
	refinements  = 2
	partnerReach = 3.0 // metres between keys that are matched to each other
	oldPartners  = 6   // from earlier visits, for each key
	squareKeys   = 150 // kept as partners in one square, which bounds long logs
)

// refine matches each key to single keys round it, now that all are nearly
// right, and optimises the poses against those matches too.
func refine(job *job, keys []keyframe, g *graph) {
	squares := map[[2]int][]int{}
	for k, pose := range g.poses {
		at := squareOf(pose.Point)
		if len(squares[at]) < squareKeys && !slices.ContainsFunc(squares[at], func(other int) bool {
			return !apart(pose, g.poses[other], 0.4, 0.4)
		}) {
			squares[at] = append(squares[at], k)
		}
	}
	found := make([][]edge, len(g.poses))
	job.each(len(g.poses), func(k int) {
		target := newSurface(keys[k].cloud)
		for _, other := range partners(g.poses, squares, k) {
			guess := g.poses[k].Relative(g.poses[other])
			m := target.align(keys[other].cloud, guess, estimate{guess, diagonalInformation(0.1, 0.05)}, 0.06)
			if m.fit > 0.25 && !apart(m.pose, guess, 0.3, 0.08) {
				found[k] = append(found[k], edge{from: k, to: other, estimate: m.estimate, robust: true})
			}
		}
		job.advance(1)
	})
	dense := graph{g.poses, append(slices.Concat(found...), g.edges...)}
	for i := range dense.edges {
		dense.edges[i].robust = true
	}
	dense.optimise(job, 4)
}

func squareOf(p nav.Point) [2]int {
	return [2]int{int(math.Floor(p.X / partnerReach)), int(math.Floor(p.Y / partnerReach))}
}

// partners returns some of the keys just before k, and the keys of earlier
// visits whose view was most like its own.
func partners(poses []nav.Pose, squares map[[2]int][]int, k int) []int {
	var old []int
	at := squareOf(poses[k].Point)
	for i := range 9 {
		for _, other := range squares[[2]int{at[0] + i%3 - 1, at[1] + i/3 - 1}] {
			if other < k-8 && poses[k].Dist(poses[other].Point) < partnerReach {
				old = append(old, other)
			}
		}
	}
	unlike := func(other int) float64 {
		return poses[k].Dist(poses[other].Point) + 1.5*math.Abs(nav.WrapAngle(poses[k].Yaw-poses[other].Yaw))
	}
	slices.SortFunc(old, func(a, b int) int { return cmp.Compare(unlike(a), unlike(b)) })
	chosen := old[:min(len(old), oldPartners)]
	for _, gap := range [...]int{1, 2, 3, 5, 8} {
		if k >= gap {
			chosen = append(chosen, k-gap)
		}
	}
	return chosen
}

// placeScans returns a pose for every scan. One between two keys starts from the
// odometry, bent to meet both, and is matched to the keys round it.
func placeScans(job *job, scans []Scan, keys []keyframe, solved []nav.Pose) []nav.Pose {
	poses := make([]nav.Pose, len(scans))
	job.each(len(solved), func(k int) {
		defer job.advance(1)
		own := keys[k]
		end, span := len(scans), 1.0
		var miss nav.Pose
		if k+1 < len(solved) {
			step, truth := own.odometry.Relative(keys[k+1].odometry), solved[k].Relative(solved[k+1])
			end, span = keys[k+1].scan, stepSize(step)
			miss = nav.Pose{Point: truth.Sub(step.Point), Yaw: nav.WrapAngle(truth.Yaw - step.Yaw)}
		}
		origin := solved[0].Relative(solved[k])
		poses[own.scan] = origin
		if end == own.scan+1 {
			return
		}
		target := newSurface(localMap(keys, solved, k, k-2, k+3))
		for i := own.scan + 1; i < end && !job.cancelled(); i++ {
			if scans[i].Odometry == scans[i-1].Odometry {
				poses[i] = poses[i-1]
				continue
			}
			step := own.odometry.Relative(scans[i].Odometry)
			share := min(1, stepSize(step)/span)
			guess := nav.Pose{Point: step.Add(miss.Scale(share)), Yaw: step.Yaw + miss.Yaw*share}
			m := target.align(scans[i].surfels().thinned(cloudCell), guess, estimate{guess, diagonalInformation(0.05, 0.05)}, 0.1)
			if m.fit > 0.25 {
				guess = m.pose
			}
			poses[i] = origin.Compose(guess)
		}
	})
	return poses
}

// stepSize measures a step in units of the spacing of keys.
func stepSize(step nav.Pose) float64 { return step.Norm()/keyDistance + math.Abs(step.Yaw)/keyTurn }
