package follow

import (
	"math"
	"time"

	"roverd/nav"
	"roverd/nav/grid"
)

const (
	searchInterval = 200 * time.Millisecond // between two looks for a way round
	flankRounds    = 5                      // rounds for which a station's nearest obstacles are reused
	longestStep    = 0.03                   // metres a round; no station can step over an obstacle
	overRelax      = 1.4                    // reaches the same shape in fewer rounds
	checkpointPull = 25                     // times as hard as other stations
	// smallOffset is how far the band may leave the route whatever the map says,
	// since it is the LiDAR that knows best where a door is.
	smallOffset = 0.25
)

// A flank is what a station has on either side.
type flank struct {
	normal      nav.Point // to the left
	left, right nav.Point // the nearest obstacles
}

// bend fits the band to the newest scan.
func (f *Follower) bend(pose nav.Pose, v *View) {
	s := &f.s
	if s.Measured && !v.NewScan {
		return
	}
	f.index.fill(v.Pose, v.Obstacles)
	f.relax(s.Band, f.cfg.Band.Iterations, v)
	s.Measured, s.Obstructed = true, f.routeObstructed()
	first, broken := f.firstNarrower(s.Band, brokenGap, v)
	if !broken || v.Now < s.NextSearch {
		return
	}
	// Forces cannot choose a side, so a way round is searched for, and tried out on a copy.
	s.NextSearch, f.trial = v.Now+searchInterval, append(f.trial[:0], s.Band...)
	found := f.goRound(f.trial, first, pose, v)
	if !found {
		return
	}
	f.relax(f.trial, 2*f.cfg.Band.Iterations, v)
	if next, still := f.firstNarrower(f.trial, brokenGap, v); !still || f.trial[next].S > s.Band[first].S+f.body.Front+f.body.Rear+2*spacing {
		s.Band, f.trial = f.trial, s.Band
	}
}

func (f *Follower) routeObstructed() bool {
	b, need := f.s.Band, f.body.Width/2+brokenGap
	for i := b.segment(f.s.Progress + f.body.Front); i < len(b) && f.s.Path.S[f.s.Halt]-b[i].S >= f.cfg.GoalTolerance; i++ {
		if f.index.clearance(b[i].Anchor, need) < need {
			return true
		}
	}
	return false
}

// relax lets the forces act on the stations ahead of the rover, and measures their gaps.
// The band's tension works on the offsets from the route, so with no obstacle near it is the route, corners and all.
func (f *Follower) relax(b band, rounds int, v *View) {
	here, last := b.segment(f.s.Progress), len(b)-1
	// Obstacles push from beyond the circle that the rover sweeps, which squares the band up to a door.
	reach := f.body.Radius() + f.cfg.Band.SafetyDist
	end, endRoom := b[last].S, math.Inf(1)
	if end >= f.s.Path.S[f.s.Halt] { // the halt stays put, however near a wall it is
		endRoom = f.index.clearance(b[last].Point, reach)
		last--
	}
	for round := range rounds {
		if round%flankRounds == 0 {
			f.findFlanks(b, here+1, reach)
		}
		moved := 0.0
		for i := here + 1; i <= last; i++ {
			step := f.force(b, i, &f.flanks[i-here-1], min(reach, endRoom+(end-b[i].S)/2))
			if to := b[i].Add(step); to.Dist(b[i].Anchor) <= b[i].offset().Norm() || f.allowed(&b[i], f.flanks[i-here-1].normal, to, v.Map) {
				b[i].Point, moved = to, max(moved, step.Dot(step))
			}
		}
		if moved < 1e-10 {
			break
		}
	}
	b.measure(here, &f.index, f.body, f.cfg.AvoidDist)
}

func (f *Follower) findFlanks(b band, first int, reach float64) {
	f.flanks = f.flanks[:0]
	for i := first; i < len(b); i++ {
		at, ahead := b[i].Point, b.frame(i).Ahead
		normal := nav.Point{X: -ahead.Y, Y: ahead.X}
		flank := flank{normal: normal, left: at.Add(normal.Scale(2 * reach)), right: at.Sub(normal.Scale(2 * reach))}
		left, right := 4*reach*reach, 4*reach*reach
		f.index.around(at, reach, func(points []nav.Point) {
			for _, p := range points {
				d := p.Sub(at)
				if dist, onLeft := d.Dot(d), d.Dot(normal) > 0; onLeft && dist < left {
					flank.left, left = p, dist
				} else if !onLeft && dist < right {
					flank.right, right = p, dist
				}
			}
		})
		f.flanks = append(f.flanks, flank)
	}
}

// force returns how far station i moves in one round.
func (f *Follower) force(b band, i int, flank *flank, reach float64) nav.Point {
	gains, own := &f.cfg.Band, b[i].offset()
	global := gains.Global
	if b[i].Checkpoint {
		global *= checkpointPull
	}
	force := b[i-1].offset().Add(b[min(i+1, len(b)-1)].offset()).Sub(own.Scale(2)).Scale(gains.Internal).Sub(own.Scale(global))

	// A push grows with the square of the intrusion, so the band centres itself between two obstacles.
	scale := gains.External / (f.body.Radius() + gains.SafetyDist - f.body.Width/2)
	left, right := max(0, reach-flank.left.Dist(b[i].Point)), max(0, reach-flank.right.Dist(b[i].Point))
	if min(left, right) > reach-f.body.Width/4 {
		return nav.Point{} // the band runs through something here, and no side is the better
	}
	force = force.Add(flank.normal.Scale(scale * (right*right - left*left)))

	stiffness := 2*gains.Internal + global + 2*scale*(left+right)
	if stiffness == 0 {
		return nav.Point{}
	}
	step := force.Scale(overRelax / stiffness)
	return step.Scale(longestStep / max(longestStep, step.Norm()))
}

// allowed reports whether station s, whose left is normal, may be moved to p.
func (f *Follower) allowed(s *station, normal, p nav.Point, m *grid.Map) bool {
	offset, open := p.Sub(s.Anchor), s.Right
	if offset.Dot(normal) > 0 {
		open = s.Left
	}
	if open <= 0 {
		open = f.cfg.Band.MaxOffset
	}
	if d := offset.Norm(); d > open || d <= smallOffset || m == nil {
		return d <= open
	}
	side := f.body.Width / 2
	for _, d := range [...]nav.Point{{}, {X: side}, {X: -side}, {Y: side}, {Y: -side}} {
		if x, y, ok := m.Locate(p.Add(d)); !ok || m.At(x, y) != grid.Free {
			return false
		}
	}
	return true
}
