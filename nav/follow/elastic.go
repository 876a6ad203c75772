package follow

import (
	"math"
	"time"

	"roverd/nav"
	"roverd/nav/grid"
)

const (
	searchInterval = 200 * time.Millisecond // between two detour searches
	sideRounds     = 5                      // rounds for which a station's nearest obstacles are reused
	maxStep        = 0.03                   // metres a round; no station can step over an obstacle
	overRelax      = 1.4                    // reaches the same shape in fewer rounds
	checkpointPull = 25                     // times as hard as other stations
	// smallOffset is how far the band may leave the route regardless of the map, because the LiDAR locates a door better
	// than the map does.
	smallOffset = 0.25
)

// sideObstacles holds the nearest obstacle on each side of a station.
type sideObstacles struct {
	normal      nav.Point // to the left
	left, right nav.Point // the nearest obstacles
}

// updateBand fits the band to the newest scan.
func (f *Follower) updateBand(pose nav.Pose, v *View) {
	s := &f.s
	if s.Measured && !v.NewScan {
		return
	}
	f.index.fill(v.Pose, v.Obstacles)
	f.relax(s.Band, f.cfg.Band.Iterations, v)
	s.Measured, s.Obstructed = true, f.routeObstructed()
	first, broken := f.firstNarrower(s.Band, blockedGap, v)
	if !broken || v.Now < s.NextSearch {
		return
	}
	// Forces cannot choose which side to pass on, so search for a detour and try it on a copy of the band.
	s.NextSearch, f.trial = v.Now+searchInterval, append(f.trial[:0], s.Band...)
	found := f.planDetour(f.trial, first, pose, v)
	if !found {
		return
	}
	f.relax(f.trial, 2*f.cfg.Band.Iterations, v)
	if next, still := f.firstNarrower(f.trial, blockedGap, v); !still || f.trial[next].S > s.Band[first].S+f.body.Front+f.body.Rear+2*spacing {
		s.Band, f.trial = f.trial, s.Band
	}
}

func (f *Follower) routeObstructed() bool {
	b, need := f.s.Band, f.body.Width/2+blockedGap
	for i := b.segment(f.s.Progress + f.body.Front); i < len(b) && f.s.Path.S[f.s.Stop]-b[i].S >= f.cfg.GoalTolerance; i++ {
		if f.index.clearance(b[i].Anchor, need) < need {
			return true
		}
	}
	return false
}

// relax applies the forces to the stations ahead of the rover, and measures their gaps. Tension acts on the offsets
// from the route, so without obstacles the band equals the route, corners included.
func (f *Follower) relax(b band, rounds int, v *View) {
	here, last := b.segment(f.s.Progress), len(b)-1
	// Obstacles repel from beyond the rover's turning circle, so that the band meets a door at a right angle.
	reach := f.body.Radius() + f.cfg.Band.SafetyDist
	end, endRoom := b[last].S, math.Inf(1)
	if end >= f.s.Path.S[f.s.Stop] { // the stop does not move, however near a wall it is
		endRoom = f.index.clearance(b[last].Point, reach)
		last--
	}
	for round := range rounds {
		if round%sideRounds == 0 {
			f.findSides(b, here+1, reach)
		}
		moved := 0.0
		for i := here + 1; i <= last; i++ {
			step := f.force(b, i, &f.sides[i-here-1], min(reach, endRoom+(end-b[i].S)/2))
			if to := b[i].Add(step); to.Dist(b[i].Anchor) <= b[i].offset().Norm() || f.allowed(&b[i], f.sides[i-here-1].normal, to, v.Map) {
				b[i].Point, moved = to, max(moved, step.Dot(step))
			}
		}
		if moved < 1e-10 {
			break
		}
	}
	b.measure(here, &f.index, f.body, f.cfg.AvoidDist)
}

func (f *Follower) findSides(b band, first int, reach float64) {
	f.sides = f.sides[:0]
	for i := first; i < len(b); i++ {
		at, ahead := b[i].Point, b.frame(i).Ahead
		normal := nav.Point{X: -ahead.Y, Y: ahead.X}
		sides := sideObstacles{normal: normal, left: at.Add(normal.Scale(2 * reach)), right: at.Sub(normal.Scale(2 * reach))}
		left, right := 4*reach*reach, 4*reach*reach
		f.index.around(at, reach, func(points []nav.Point) {
			for _, p := range points {
				d := p.Sub(at)
				if dist, onLeft := d.Dot(d), d.Dot(normal) > 0; onLeft && dist < left {
					sides.left, left = p, dist
				} else if !onLeft && dist < right {
					sides.right, right = p, dist
				}
			}
		})
		f.sides = append(f.sides, sides)
	}
}

// force returns how far station i moves in one round.
func (f *Follower) force(b band, i int, sides *sideObstacles, reach float64) nav.Point {
	gains, own := &f.cfg.Band, b[i].offset()
	global := gains.Global
	if b[i].Checkpoint {
		global *= checkpointPull
	}
	force := b[i-1].offset().Add(b[min(i+1, len(b)-1)].offset()).Sub(own.Scale(2)).Scale(gains.Internal).Sub(own.Scale(global))

	// A push grows with the square of the intrusion, so the band centres itself between two obstacles.
	scale := gains.External / (f.body.Radius() + gains.SafetyDist - f.body.Width/2)
	left, right := max(0, reach-sides.left.Dist(b[i].Point)), max(0, reach-sides.right.Dist(b[i].Point))
	if min(left, right) > reach-f.body.Width/4 {
		return nav.Point{} // the band runs through an obstacle here, so neither side is better
	}
	force = force.Add(sides.normal.Scale(scale * (right*right - left*left)))

	stiffness := 2*gains.Internal + global + 2*scale*(left+right)
	if stiffness == 0 {
		return nav.Point{}
	}
	step := force.Scale(overRelax / stiffness)
	return step.Scale(maxStep / max(maxStep, step.Norm()))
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
