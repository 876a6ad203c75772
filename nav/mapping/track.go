package mapping

import (
	"math"

	"roverd/nav"
)

const (
	localKeys   = 16  // in the map that the next key is matched against
	stretchKeys = 160 // tracked in one piece; fixed, so that the cores do not matter
)

// track returns, for each key but the first, its pose seen from the key before.
func track(job *job, keys []key) []belief {
	steps := make([]belief, len(keys))
	job.each((len(keys)+stretchKeys-1)/stretchKeys, func(stretch int) {
		first := stretch * stretchKeys
		lead := min(first, localKeys) // tracked again, to start with a full local map
		own := keys[first-lead : min(len(keys), first+stretchKeys)]
		poses := make([]nav.Pose, 1, len(own))
		for k := 1; k < len(own) && !job.cancelled(); k++ {
			local := gather(own, poses, k-1, k-localKeys, k-1)
			step := follow(local, own[k].cloud, own[k-1].odometry.Relative(own[k].odometry))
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

// wheels returns what the odometry of one step is worth.
func wheels(step nav.Pose) belief {
	distance, turn := step.Norm(), math.Abs(step.Yaw)
	return belief{step, certainty(0.02+0.1*distance+0.1*turn, 0.03+0.1*distance+0.1*turn)}
}

// follow finds the cloud in the local map, given the odometry from its origin.
func follow(local, c cloud, odometry nav.Pose) belief {
	const slack, leastFit = 0.12, 0.1
	target, prior := newSurface(local), wheels(odometry)
	best := target.align(c, odometry, prior, slack)

	size := odometry.Norm() + math.Abs(odometry.Yaw)
	w := window{min(1.5, 0.3+0.3*size), min(0.8, 0.2+0.3*size)}
	for _, p := range correlate(local, c, odometry, w, 0.1, 2) {
		if !apart(p.pose, best.pose, 0.08, 0.02) {
			continue
		}
		if m := target.align(c, p.pose, prior, slack); merit(m, prior) > merit(best, prior)+0.02 {
			best = m
		}
	}

	// Some odometers count reversing as going forward. Backing always overlaps
	// the map more, so only surfaces ahead or behind are evidence of it.
	if backward := wheels(nav.Pose{Point: odometry.Scale(-1), Yaw: odometry.Yaw}); odometry.Norm() < 1 {
		m := target.align(c, backward.pose, backward, slack)
		if m.fit > best.fit+0.1*odometry.Norm() && target.facing(c, m.pose) > 1.3*target.facing(c, best.pose)+3 {
			best, prior = m, backward
		}
	}
	if best.fit < leastFit {
		return wheels(odometry)
	}
	// A match that fits badly is where the graph should give first.
	step := belief{best.pose, prior.information}
	step.information.Add(best.fit*best.fit, &best.information)
	return step
}

// merit marks a match down for straying from the wheels, since staying behind
// always overlaps the map more.
func merit(m match, prior belief) float64 {
	off := asVector(prior.pose.Relative(m.pose))
	return m.fit - min(0.3, 0.015*off.Dot(prior.information.Times(off)))
}
