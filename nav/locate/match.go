package locate

import (
	"math"

	"roverd/nav"
	"roverd/nav/internal/linear"
)

const (
	echoSigma  = 0.05 // metres; more than a sensor's noise, since neighbouring echoes err together
	tightScale = 0.08 // metres from a wall at which an echo's weight has fallen to a quarter
	looseScale = 0.3
)

// A pull is what one echo says of the pose.
type pull struct {
	normal nav.Point
	lever  float64 // metres along the normal for a radian of yaw
	gap    float64
	weight float64
}

// A match is a belief after a scan.
type match struct {
	belief
	score float64 // how many echoes lie on walls, the near misses counted in part
	sunk  float64 // the mean of how much deeper in the walls they lie than expected
}

// refine moves start to where the echoes and the prior agree best. Echoes count
// from as far off as looseness makes likely at first, and then only from nearby.
func (t *Tracker) refine(prior *belief, start nav.Pose, looseness *linear.Matrix) match {
	const rounds, settled = 8, 1e-3
	stiffness := prior.spread.Inverse()
	m, slack := match{belief: belief{pose: start}}, 1.5
	for range rounds {
		loose := t.gather(&m, looseness, slack)
		info, force := stiffness, stiffness.Times(offset(m.pose, prior.pose))
		blind := blindWay(t.pulls)
		for _, p := range t.pulls {
			n := p.normal.Sub(blind[0].Scale(p.normal.Dot(blind[0]))).Sub(blind[1].Scale(p.normal.Dot(blind[1])))
			slope, weight := linear.Vector{n.X, n.Y, p.lever}, p.weight/(echoSigma*echoSigma)
			info.AddOuter(weight, slope)
			for i := range force {
				force[i] -= weight * p.gap * slope[i]
			}
		}
		m.spread = info.Inverse()
		step := m.spread.Times(force)
		for _, way := range blind {
			// Along a blind way the odometry stands, whatever the covariance ties to it.
			slide := way.Dot(m.pose.Sub(prior.pose.Point)) + way.X*step[0] + way.Y*step[1]
			if start == prior.pose {
				step[0], step[1] = step[0]-slide*way.X, step[1]-slide*way.Y
			}
		}
		m.pose = nav.Pose{Point: m.pose.Add(nav.Point{X: step[0], Y: step[1]}), Yaw: nav.WrapAngle(m.pose.Yaw + step[2])}
		small := math.Abs(step[0])+math.Abs(step[1])+3*math.Abs(step[2]) < 4*settled
		if small && !loose {
			break
		}
		slack *= 0.6
		if small {
			slack = 0
		}
	}
	return m
}

// gather fills t.pulls and scores m.pose. It reports whether any echo was judged leniently.
func (t *Tracker) gather(m *match, looseness *linear.Matrix, slack float64) (loose bool) {
	turn := nav.Pose{Yaw: m.pose.Yaw}.Frame()
	t.pulls, m.score, m.sunk = t.pulls[:0], 0, 0
	cluttered := t.field != nil && t.s.Fit > 0 && t.s.Fit < 0.6
	for i := range t.echoes {
		e := &t.echoes[i]
		arm, facing := turn.Outer(e.at), turn.Outer(e.facing)
		slope := linear.Vector{facing.X, facing.Y, arm.Cross(facing)}
		scale := min(looseScale, max(tightScale, slack*math.Sqrt(math.Abs(slope.Dot(looseness.Times(slope))))))
		loose = loose || scale > tightScale
		p, ok := t.pullOn(e, m.pose.Add(arm), facing, 2.5*scale)
		if !ok {
			continue
		}
		p.lever = arm.Cross(p.normal)
		if cluttered && scale == tightScale && p.gap > 0 { // what lies in front of a wall may be anything; what lies in it may not
			scale /= 2.5
		}
		p.weight *= closeness(p.gap, scale)
		t.pulls = append(t.pulls, p)
		near := closeness(p.gap, tightScale)
		m.score += near
		m.sunk -= near * p.gap
	}
	m.sunk /= max(m.score, 1)
	return loose
}

func closeness(gap, scale float64) float64 {
	k := scale * scale / (scale*scale + gap*gap)
	return k * k
}

// pullOn pairs an echo that falls at p with a wall.
func (t *Tracker) pullOn(e *echo, p, facing nav.Point, reach float64) (pull, bool) {
	if t.field == nil {
		return t.s.Sketch.pull(p, facing, reach)
	}
	gap, normal, ok := t.field.face(p, facing, reach+t.s.Depth)
	if e.flat && normal.Dot(facing) > 0.6 {
		// The scan's own normal is free of the steps in which cells draw a slanting wall.
		return pull{normal: facing, gap: gap + t.s.Depth, weight: 1}, ok
	}
	return pull{normal: normal, gap: gap + t.s.Depth, weight: 0.4}, ok
}

// blindWay returns the direction, if any, that the pulls fix no better than the
// noise in their normals would, such as along a bare corridor; or both, if there is hardly a pull.
func blindWay(pulls []pull) (ways [2]nav.Point) {
	var normals linear.Scatter
	for _, p := range pulls {
		normals.Add(p.weight, p.normal)
	}
	narrow, least, most := normals.Axes()
	noise := 0.5 + 0.012*normals.Total()
	if least > noise {
		return ways
	}
	ways[0] = narrow
	if most < noise {
		ways[1] = rightOf(narrow)
	}
	return ways
}
