package locate

import (
	"math"

	"roverd/nav"
	"roverd/nav/internal/linear"
)

const (
	lostDoubt   = 10 // a scan that contradicts the map adds 2, and one that confirms it takes 1 off
	settleScans = 8  // matched after the rover has stopped
	lookEvery   = 7  // scans between second looks; a prime, so that every LiDAR has its turn
)

// followMap corrects the prior by the map, unless the scan contradicts it.
func (t *Tracker) followMap(prior *belief, step nav.Pose, sensor nav.Point) belief {
	s := &t.s
	s.Turn = (s.Turn + 1) % lookEvery
	if s.Still > settleScans && s.Doubt == 0 {
		if v := t.judge(prior.pose, sensor); !v.contradicts() && (s.Turn != 0 || v.fit > 0.9) {
			t.weigh(v)
			return *prior
		}
	}
	m := t.bestMatch(prior, step)
	v := t.judge(m.pose, sensor)
	// Only a scan that fits well may move the estimate far, or at all once it is in doubt.
	leap := m.pose.Dist(prior.pose.Point) > 0.2 && v.fit < 0.5 && (v.pierced > 2 || v.foreign())
	if leap || v.contradicts() || s.Doubt > 2 && !v.confirms() || s.Lost && v.fit < 0.7 {
		t.weigh(t.judge(prior.pose, sensor))
		return *prior
	}
	t.weigh(v)
	if v.confirms() {
		s.Depth = min(max(s.Depth+0.05*m.sunk, 0), 2*t.field.m.Resolution)
	}
	return m.belief
}

// bestMatch refines the prior, and looks further afield when that may not be enough.
func (t *Tracker) bestMatch(prior *belief, step nav.Pose) match {
	s, count := &t.s, float64(len(t.echoes))
	tight := roundSpread(windowStep/2, windowTurn/2)
	if s.Lost {
		return t.refine(prior, prior.pose, &tight)
	}
	best := t.refine(prior, prior.pose, &prior.spread)
	// A rival must explain clearly more, or it would win by chance where all places look alike.
	bar := best.score + 2 + 0.04*count
	vague := prior.spread[2][2] > 0.05*0.05
	try := func(from *belief, start nav.Pose) {
		if bar >= count {
			return
		}
		m := t.refine(from, start, &tight)
		// A row of people makes a fine wall, so a pose that is held well does not leap to one that explains little.
		if !vague && m.score < 0.45*count && m.pose.Dist(from.pose.Point) > tightScale {
			return
		}
		stiffness, away := from.spread.Inverse(), offset(from.pose, m.pose)
		if score := m.score - 0.4*away.Dot(stiffness.Times(away)); score > bar {
			best, bar = m, score
		}
	}
	wide := *prior
	wide.spread.AddOuter(0.01, linear.Vector{1})
	wide.spread.AddOuter(0.01, linear.Vector{1: 1})
	wide.spread.AddOuter(0.005, linear.Vector{2: 1})
	share := best.score / count
	if math.Abs(step.X) > 0.02 && share < s.Usual-0.03 {
		// Some odometry counts the distance but not its sign.
		back := wide
		back.pose = prior.pose.Compose(nav.Pose{Point: nav.Point{X: -2 * step.X}})
		try(&back, back.pose)
	}
	if bar < count && (vague || share < s.Usual-0.15 || share < 0.6 && s.Turn == 0) {
		for _, p := range t.scanWindow(prior) {
			if p.score > 0 {
				try(&wide, p.pose)
			}
		}
	}
	s.Usual += 0.2 * (best.score/count - s.Usual)
	return best
}

// weigh adds a scan's verdict to the evidence.
func (t *Tracker) weigh(v verdict) {
	s := &t.s
	s.noteFit(v.fit)
	switch {
	case v.contradicts():
		s.Doubt = min(s.Doubt+2, lostDoubt)
	case v.confirms(), !s.Lost && s.Turn == 0: // old evidence also fades with time
		s.Doubt = max(s.Doubt-1, 0)
	}
	s.Lost = s.Doubt == lostDoubt || s.Lost && s.Doubt > lostDoubt/2
}
