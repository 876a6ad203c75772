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

// A residual is one echo's point-to-line distance from a wall.
type residual struct {
	normal nav.Point
	lever  float64 // metres along the normal for a radian of yaw
	gap    float64
	weight float64
}

// A match is an estimate after a scan.
type match struct {
	estimate
	score      float64 // how many echoes lie on walls, the near misses counted in part
	depthError float64 // how much deeper in the walls they lie than expected, on average
}

// refine moves start to where the echoes and the prior agree best. At first it pairs echoes with walls as far away as
// searchCovariance allows, and then only with near ones.
func (t *Tracker) refine(prior *estimate, start nav.Pose, searchCovariance *linear.Matrix) match {
	const rounds, settled = 8, 1e-3
	information := prior.covariance.Inverse()
	m, slack := match{estimate: estimate{pose: start}}, 1.5
	for range rounds {
		loose := t.findResiduals(&m, searchCovariance, slack)
		info, force := information, information.Times(offset(m.pose, prior.pose))
		degenerate := degenerateDirections(t.residuals)
		for _, p := range t.residuals {
			n := p.normal.Sub(degenerate[0].Scale(p.normal.Dot(degenerate[0]))).Sub(degenerate[1].Scale(p.normal.Dot(degenerate[1])))
			slope, weight := linear.Vector{n.X, n.Y, p.lever}, p.weight/(echoSigma*echoSigma)
			info.AddOuter(weight, slope)
			for i := range force {
				force[i] -= weight * p.gap * slope[i]
			}
		}
		m.covariance = info.Inverse()
		step := m.covariance.Times(force)
		for _, way := range degenerate {
			// Keep the odometry along a degenerate direction, even if the covariance couples it to the others.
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

// findResiduals fills t.residuals and scores m.pose. It reports whether any echo used more than tightScale.
func (t *Tracker) findResiduals(m *match, searchCovariance *linear.Matrix, slack float64) (loose bool) {
	turn := nav.Pose{Yaw: m.pose.Yaw}.Frame()
	t.residuals, m.score, m.depthError = t.residuals[:0], 0, 0
	cluttered := t.field != nil && t.s.Fit > 0 && t.s.Fit < 0.6
	for i := range t.echoes {
		e := &t.echoes[i]
		arm, facing := turn.Outer(e.at), turn.Outer(e.facing)
		slope := linear.Vector{facing.X, facing.Y, arm.Cross(facing)}
		scale := min(looseScale, max(tightScale, slack*math.Sqrt(math.Abs(slope.Dot(searchCovariance.Times(slope))))))
		loose = loose || scale > tightScale
		p, ok := t.associate(e, m.pose.Add(arm), facing, 2.5*scale)
		if !ok {
			continue
		}
		p.lever = arm.Cross(p.normal)
		if cluttered && scale == tightScale && p.gap > 0 { // an echo in front of a wall may be clutter; one inside it cannot be
			scale /= 2.5
		}
		p.weight *= closeness(p.gap, scale)
		t.residuals = append(t.residuals, p)
		near := closeness(p.gap, tightScale)
		m.score += near
		m.depthError -= near * p.gap
	}
	m.depthError /= max(m.score, 1)
	return loose
}

func closeness(gap, scale float64) float64 {
	k := scale * scale / (scale*scale + gap*gap)
	return k * k
}

// associate pairs an echo that falls at p with a wall.
func (t *Tracker) associate(e *echo, p, facing nav.Point, reach float64) (residual, bool) {
	if t.field == nil {
		return t.s.LocalMap.associate(p, facing, reach)
	}
	gap, normal, ok := t.field.face(p, facing, reach+t.s.Depth)
	if e.flat && normal.Dot(facing) > 0.6 {
		// The scan's own normal is free of the steps in which cells draw a slanting wall.
		return residual{normal: facing, gap: gap + t.s.Depth, weight: 1}, ok
	}
	return residual{normal: normal, gap: gap + t.s.Depth, weight: 0.4}, ok
}

// degenerateDirections returns the direction, if any, that the residuals do not constrain beyond the noise in their
// normals, such as along a bare corridor. With hardly any residuals it returns both directions.
func degenerateDirections(residuals []residual) (ways [2]nav.Point) {
	var normals linear.Scatter
	for _, p := range residuals {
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
