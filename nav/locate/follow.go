package locate

import (
	"math"

	"roverd/nav"
	"roverd/nav/internal/linear"
)

const (
	maxLostScore = 10 // a scan that contradicts the map adds 2, and one that confirms it takes 1 off
	settleScans  = 8  // matched after the rover has stopped
	searchEvery  = 7  // scans between wider searches; a prime, so that every LiDAR has its turn
)

// matchMap corrects the prior by the map, unless the scan contradicts it.
func (t *Tracker) matchMap(prior *estimate, step nav.Pose, sensor nav.Point) estimate {
	s := &t.s
	s.Phase = (s.Phase + 1) % searchEvery
	if s.Still > settleScans && s.LostScore == 0 {
		if v := t.compare(prior.pose, sensor); !v.contradicts() && (s.Phase != 0 || v.fit > 0.9) {
			t.updateLost(v)
			return *prior
		}
	}
	m := t.bestMatch(prior, step)
	v := t.compare(m.pose, sensor)
	// Only a scan that fits well may move the estimate far, or move it at all while the pose may be lost.
	jump := m.pose.Dist(prior.pose.Point) > 0.2 && v.fit < 0.5 && (v.pierced > 2 || v.mostlyUnmapped())
	if jump || v.contradicts() || s.LostScore > 2 && !v.confirms() || s.Lost && v.fit < 0.7 {
		t.updateLost(t.compare(prior.pose, sensor))
		return *prior
	}
	t.updateLost(v)
	if v.confirms() {
		s.Depth = min(max(s.Depth+0.05*m.depthError, 0), 2*t.field.m.Resolution)
	}
	return m.estimate
}

// bestMatch refines the prior, and searches a wider window when that may not be enough.
func (t *Tracker) bestMatch(prior *estimate, step nav.Pose) match {
	s, count := &t.s, float64(len(t.echoes))
	tight := diagonalCovariance(windowStep/2, windowTurn/2)
	if s.Lost {
		return t.refine(prior, prior.pose, &tight)
	}
	best := t.refine(prior, prior.pose, &prior.covariance)
	// Another pose must score clearly higher, or it would win by chance where all places look alike.
	threshold := best.score + 2 + 0.04*count
	uncertain := prior.covariance[2][2] > 0.05*0.05
	try := func(from *estimate, start nav.Pose) {
		if threshold >= count {
			return
		}
		m := t.refine(from, start, &tight)
		// A row of people looks like a wall, so a well-known pose does not jump to one that explains few echoes.
		if !uncertain && m.score < 0.45*count && m.pose.Dist(from.pose.Point) > tightScale {
			return
		}
		information, away := from.covariance.Inverse(), offset(from.pose, m.pose)
		if score := m.score - 0.4*away.Dot(information.Times(away)); score > threshold {
			best, threshold = m, score
		}
	}
	wide := *prior
	wide.covariance.AddOuter(0.01, linear.Vector{1})
	wide.covariance.AddOuter(0.01, linear.Vector{1: 1})
	wide.covariance.AddOuter(0.005, linear.Vector{2: 1})
	share := best.score / count
	if math.Abs(step.X) > 0.02 && share < s.MeanScore-0.03 {
		// Some odometry counts the distance but not its sign.
		back := wide
		back.pose = prior.pose.Compose(nav.Pose{Point: nav.Point{X: -2 * step.X}})
		try(&back, back.pose)
	}
	if threshold < count && (uncertain || share < s.MeanScore-0.15 || share < 0.6 && s.Phase == 0) {
		for _, p := range t.scanWindow(prior) {
			if p.score > 0 {
				try(&wide, p.pose)
			}
		}
	}
	s.MeanScore += 0.2 * (best.score/count - s.MeanScore)
	return best
}

// updateLost adds a scan's agreement with the map to the evidence of being lost.
func (t *Tracker) updateLost(v agreement) {
	s := &t.s
	s.noteFit(v.fit)
	switch {
	case v.contradicts():
		s.LostScore = min(s.LostScore+2, maxLostScore)
	case v.confirms(), !s.Lost && s.Phase == 0: // old evidence also fades with time
		s.LostScore = max(s.LostScore-1, 0)
	}
	s.Lost = s.LostScore == maxLostScore || s.Lost && s.LostScore > maxLostScore/2
}
