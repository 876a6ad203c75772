package mapping

import (
	"math"

	"roverd/nav"
)

const (
	localKeys = 16  // in the map that the next key is matched against
	chunkKeys = 160 // tracked in one piece; fixed, so that the cores do not matter
)

// track returns, for each key but the first, its pose seen from the key before.
func track(job *job, keys []keyframe) []estimate {
	steps := make([]estimate, len(keys))
	job.each((len(keys)+chunkKeys-1)/chunkKeys, func(chunk int) {
		first := chunk * chunkKeys
		lead := min(first, localKeys) // tracked again, to start with a full local map
		own := keys[first-lead : min(len(keys), first+chunkKeys)]
		poses := make([]nav.Pose, 1, len(own))
		for k := 1; k < len(own) && !job.cancelled(); k++ {
			local := localMap(own, poses, k-1, k-localKeys, k-1)
			step := matchStep(local, own[k].cloud, own[k-1].odometry.Relative(own[k].odometry))
			poses = append(poses, poses[k-1].Compose(step.pose))
			if k >= lead {
				steps[first-lead+k] = step
				job.advance(1)
			}
		}
	})
	job.advance(1)
	return steps
}

// odometryPrior returns one odometry step with its uncertainty.
func odometryPrior(step nav.Pose) estimate {
	distance, turn := step.Norm(), math.Abs(step.Yaw)
	return estimate{step, diagonalInformation(0.02+0.1*distance+0.1*turn, 0.03+0.1*distance+0.1*turn)}
}

// matchStep finds the cloud in the local map, given the odometry from its origin.
func matchStep(local, c cloud, odometry nav.Pose) estimate {
	const slack, leastFit = 0.12, 0.1
	target, prior := newSurface(local), odometryPrior(odometry)
	best := target.align(c, odometry, prior, slack)

	size := odometry.Norm() + math.Abs(odometry.Yaw)
	w := window{min(1.5, 0.3+0.3*size), min(0.8, 0.2+0.3*size)}
	for _, p := range correlate(local, c, odometry, w, 0.1, 2) {
		if !apart(p.pose, best.pose, 0.08, 0.02) {
			continue
		}
		if m := target.align(c, p.pose, prior, slack); matchScore(m, prior) > matchScore(best, prior)+0.02 {
			best = m
		}
	}

	// Some odometers count reversing as going forward. Backing always overlaps
	// the map more, so only surfaces ahead or behind are evidence of it.
	if backward := odometryPrior(nav.Pose{Point: odometry.Scale(-1), Yaw: odometry.Yaw}); odometry.Norm() < 1 {
		m := target.align(c, backward.pose, backward, slack)
		if m.fit > best.fit+0.1*odometry.Norm() && target.facing(c, m.pose) > 1.3*target.facing(c, best.pose)+3 {
			best, prior = m, backward
		}
	}
	if best.fit < leastFit {
		return odometryPrior(odometry)
	}
	// A match that fits badly gets less weight, so that optimisation corrects it first.
	step := estimate{best.pose, prior.information}
	step.information.Add(best.fit*best.fit, &best.information)
	return step
}

// matchScore penalises a match for its distance from the odometry, since a pose that lags behind always overlaps the
// map more.
func matchScore(m match, prior estimate) float64 {
	off := asVector(prior.pose.Relative(m.pose))
	return m.fit - min(0.3, 0.015*off.Dot(prior.information.Times(off)))
}
