package guard

import (
	"math"

	"roverd/nav"
)

const (
	stride   = 0.01 // metres that a corner moves between two poses that are checked
	maxPoses = 400  // for each call of extend; a longer motion gets a longer stride and a wider margin

	// A rover parked within the margin of a wall cannot leave without sliding along it and swinging its tail a little. So
	// on a gentle arc away from the wall, the margin on that side is the present gap less wallSlack, but at least
	// minWallMargin.
	wallSlack, minWallMargin     = 0.01, 0.01
	minLeaveCurve, maxLeaveCurve = 0.05, 2.5
)

// A sweep is the ground that the footprint covers during a motion, as a row of poses.
type sweep struct {
	body    nav.Footprint
	from    nav.Frame // where it starts; the rest is relative to this
	poses   []sweptPose
	end     nav.Pose
	stride  float64     // the longest step between poses
	widest  float64     // the largest extra margin
	near    []nav.Point // buffer for the obstacles within reach
	length  float64     // that the axle travels
	charger Charger     // none unless this is a creep into one
}

type sweptPose struct {
	frame nav.Frame
	extra float64 // margin above that of a creep
}

func newSweep(body nav.Footprint) sweep {
	return sweep{body: body, poses: make([]sweptPose, 0, 2*maxPoses), near: make([]nav.Point, 0, 4096)}
}

func (s *sweep) start(from nav.Pose) {
	*s = sweep{body: s.body, from: from.Frame(), poses: s.poses[:0], near: s.near, stride: stride}
}

// extend adds a stretch in which the speeds change evenly.
func (s *sweep) extend(from, to nav.Twist, seconds float64) {
	travel := max(s.cornerSpeed(from), s.cornerSpeed(to)) * seconds
	n := math.Ceil(min(travel/stride, maxPoses))
	coarse := max(0, travel/max(n, 1)-stride)
	s.stride = max(s.stride, stride+coarse)
	s.length += max(math.Abs(from.V), math.Abs(to.V)) * seconds
	for i := 0.5; i < n; i++ {
		now := nav.Twist{V: from.V + (to.V-from.V)*i/n, W: from.W + (to.W-from.W)*i/n}
		s.end = s.end.Advance(now.V*seconds/n, now.W*seconds/n)
		extra := marginPerSpeed*max(0, s.cornerSpeed(now)-Creep) + coarse/2
		s.poses, s.widest = append(s.poses, sweptPose{s.end.Frame(), extra}), max(s.widest, extra)
	}
}

func (s *sweep) cornerSpeed(t nav.Twist) float64 {
	return math.Abs(t.V) + math.Abs(t.W)*s.body.Radius()
}

// within returns the obstacles that the footprint could come near.
func (s *sweep) within(obstacles []nav.Point) []nav.Point {
	reach := s.length + s.body.Radius() + Margin + s.widest + wallSlack
	near, origin := s.near[:0], s.from.Origin
	for _, p := range obstacles {
		if d := p.Sub(origin); !(d.Dot(d) > reach*reach) {
			near = append(near, p)
		}
	}
	s.near = near
	return near
}

// free returns the fraction of the sweep before the first pose at which an
// obstacle is both within the margin and nearer than at the start.
func (s *sweep) free(obstacles []nav.Point, motion nav.Twist) float64 {
	obstacles = s.within(obstacles)
	if len(obstacles) == 0 {
		return 1
	}
	side, sideMargin := s.leavingWall(obstacles, motion)
	first := len(s.poses)
	for _, p := range obstacles {
		margin := Margin
		if s.charger.Inwards != 0 {
			if less, ok := s.charger.margin(p, s.body); ok {
				margin = less
			}
		}
		p = s.from.Inner(p)
		if p.Y*side > s.body.Width/2 {
			margin = min(margin, sideMargin)
		}
		now := s.body.Gap(p)
		// No gap shrinks by more than a stride a pose, so poses can be skipped.
		for i, gap := -1, now; ; {
			skip := (gap - margin - s.widest) / s.stride
			if skip >= float64(first-i) {
				break
			}
			i += max(1, int(skip))
			if i >= first {
				break
			}
			gap = s.body.Gap(s.poses[i].frame.Inner(p))
			if gap < margin+s.poses[i].extra && (gap < now-1e-9 || gap < 0) {
				first = i
			}
		}
	}
	if first == len(s.poses) {
		return 1
	}
	return float64(first) / float64(len(s.poses))
}

// leavingWall returns the side (1 left, -1 right, 0 neither) that motion curves gently away from, and its margin.
func (s *sweep) leavingWall(obstacles []nav.Point, motion nav.Twist) (side, margin float64) {
	curve := motion.W / motion.V
	if !(math.Abs(curve) >= minLeaveCurve && math.Abs(curve) <= maxLeaveCurve) {
		return 0, Margin
	}
	side = -math.Copysign(1, curve)
	leading, trailing := math.Inf(1), math.Inf(1)
	for _, p := range obstacles {
		p = s.from.Inner(p)
		if p.Y*side <= s.body.Width/2 || p.X > s.body.Front || p.X < -s.body.Rear {
			continue
		}
		if (p.X-(s.body.Front-s.body.Rear)/2)*motion.V > 0 {
			leading = min(leading, s.body.Gap(p))
		} else {
			trailing = min(trailing, s.body.Gap(p))
		}
	}
	if leading < trailing-wallSlack { // it heads into the wall, and a corner could slip between two points
		return 0, Margin
	}
	return side, max(min(leading, trailing)-wallSlack, minWallMargin)
}
