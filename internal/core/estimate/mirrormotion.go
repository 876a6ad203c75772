package estimate

import (
	"cmp"
	"math"

	"roverd/internal/core/scan"
	"roverd/nav"
)

const (
	// The two readings of a scan differ once the sensor has turned so many radians, or moved so many metres to its side.
	tellingTurn, tellingSlide = 0.04, 0.05
	// The key scan is replaced after so many radians or metres, before the odometry's errors add up.
	keyTurn, keyMetres = 0.25, 0.6

	rightVotes, mirroredVotes = 3, 6
	maxRepeats                = 3 // votes of a rover that stands
	waryScans                 = 12
)

// A motionTrial follows the echoes of a key scan into later ones, both ways round, by the motion that the wheels report.
type motionTrial struct {
	Key             nav.Pose    // the odometry at the key scan
	Last            nav.Pose    // and at the last scan that was judged
	Repeats         int         // scans that were judged at that pose
	AsIs, Flipped   []nav.Point // the key scan's echoes
	Right, Mirrored int         // votes in a row
	Best            float64     // the best mirrored overlap with this key scan
	Ratio           float64     // of the mirrored scans' turn to the wheels', when that was first plain
	Wary            int         // scans for which arcs do not count, as the wheels seem to slip
}

// add judges a scan. It returns the evidence once the scans have proved mirrored, or whether they have proved right.
func (t *motionTrial) add(s *scan.Scan, f *flipper) (evidence Mirroring, right bool) {
	moved, lately := t.Key.Relative(s.Pose), t.Last.Relative(s.Pose)
	slide := s.Mount.Relative(moved.Compose(s.Mount)).Y
	turned, keyed := math.Abs(moved.Yaw) >= tellingTurn, len(t.AsIs) >= fewestSamples
	if lately.Norm()+math.Abs(lately.Yaw) > 0.005 {
		t.Repeats = 0
	}
	if keyed && (turned || math.Abs(slide) >= tellingSlide) && t.Repeats < maxRepeats {
		t.vote(moved, s, f.flip(s))
		t.Last, t.Repeats = s.Pose, t.Repeats+1
	}
	if !keyed || math.Abs(moved.Yaw) > keyTurn || moved.Norm() > keyMetres {
		t.rekey(s, f)
	}
	switch {
	case t.Mirrored < mirroredVotes:
		return "", t.Right >= rightVotes
	case turned:
		return byTurning, false
	}
	return byDriving, false
}

func (t *motionTrial) rekey(s *scan.Scan, f *flipper) {
	if cap(t.AsIs) < maxSamples {
		t.AsIs, t.Flipped = make([]nav.Point, 0, maxSamples), make([]nav.Point, 0, maxSamples)
	}
	t.Key, t.Last, t.Best, t.Ratio = s.Pose, s.Pose, 0, 0
	t.AsIs, t.Flipped = appendSamples(t.AsIs[:0], s), t.Flipped[:0]
	if len(t.AsIs) >= fewestSamples {
		t.Flipped = appendSamples(t.Flipped, f.flip(s))
	}
}

func (t *motionTrial) vote(moved nav.Pose, s, flipped *scan.Scan) {
	const good, margin = 0.35, 0.15 // shares of the echoes
	asIs, _ := bestOverlap(t.AsIs, moved, s)
	mirrored, motion := bestOverlap(t.Flipped, moved, flipped)
	t.Wary = max(0, t.Wary-1)
	steady := t.holdsSteady(mirrored, motion.Yaw, moved.Yaw)
	switch {
	case asIs >= good && asIs > mirrored+margin:
		t.Right, t.Mirrored = t.Right+1, 0
	case (mirrored < good || !steady) && onArc(motion):
		t.Mirrored, t.Wary = 0, waryScans
	case mirrored >= good && mirrored > asIs+margin:
		t.Right = 0
		t.Mirrored += t.weighSlip(mirrored, motion, flipped)
	case asIs > mirrored:
		t.Mirrored = 0
	}
}

// holdsSteady notes a mirrored fit and its turn, and reports whether they are like the earlier ones with this key scan.
// Slip that looks like a mirror does so only for a moment.
func (t *motionTrial) holdsSteady(fit, turn, wheels float64) bool {
	const fading, plainTurn, drift = 0.75, 0.07, 0.2 // of the best overlap; radians; of the ratio
	t.Best = max(t.Best, fit)
	if math.Abs(wheels) >= plainTurn {
		t.Ratio = cmp.Or(t.Ratio, turn/wheels)
		if math.Abs(turn/wheels-t.Ratio) > drift {
			return false
		}
	}
	return fit >= fading*t.Best
}

// narrowTread is the metres between the wheels of a small rover. A wider tread only makes slip plainer.
const narrowTread = 0.2

// onArc reports whether both wheels run the same way in a turn. Only then can one that slips reverse the turn.
func onArc(motion nav.Pose) bool {
	return math.Abs(motion.Yaw) >= tellingTurn/2 && math.Abs(motion.X) > narrowTread*math.Abs(motion.Yaw)
}

// weighSlip returns the votes that a mirrored fit is worth, given that slipping wheels might explain it.
func (t *motionTrial) weighSlip(fit float64, motion nav.Pose, flipped *scan.Scan) (votes int) {
	const margin = 0.03 // of the echoes
	// Wheels that spin leave the rover where it is, or on a straight line.
	straight := nav.Pose{Point: motion.Point}
	if overlap(t.Flipped, nav.Pose{}, flipped) > fit-margin || math.Abs(motion.Yaw) > tellingTurn/2 && overlap(t.Flipped, straight, flipped) > fit-margin {
		return 0
	}
	if !onArc(motion) {
		return 2
	}
	// A rover that a slipping wheel has turned the other way also falls short, by its tread for each radian.
	motion.X -= math.Copysign(narrowTread*motion.Yaw, motion.X)
	switch slipped := overlap(t.Flipped, motion, flipped); {
	case t.Wary > 0 || slipped > fit+margin:
		return 0
	case math.Abs(motion.Yaw) > 2*tellingTurn && slipped < fit-margin/3:
		return 2
	}
	return 1
}

// bestOverlap returns the best overlap for about the given motion, and the motion that gives it. Wheels misjudge turns.
func bestOverlap(key []nav.Point, moved nav.Pose, s *scan.Scan) (best float64, motion nav.Pose) {
	for _, scale := range [...]float64{1, 0.85, 1.15, 0.7} {
		tried := nav.Pose{Point: moved.Point, Yaw: scale * moved.Yaw}
		if share := overlap(key, tried, s); share > best {
			best, motion = share, tried
		}
	}
	return best, motion
}

// overlap returns the share of a key scan's echoes that a scan shows again after a motion, of those that it has in view.
func overlap(key []nav.Point, moved nav.Pose, s *scan.Scan) float64 {
	frame, sum, inView := moved.Frame(), 0.0, 0
	for _, p := range key {
		p = frame.Inner(p)
		i := s.Towards(p)
		if i < 0 || s.Beams[i].Class == scan.Unused {
			continue
		}
		inView++
		if b := &s.Beams[i]; b.Solid() {
			off := (p.Dist(b.From) - rangeTowards(s, i, p)) / (0.04 + 0.01*b.Range)
			sum += 1 / (1 + off*off*off*off)
		}
	}
	return sum / float64(max(inView, fewestSamples))
}

// rangeTowards returns the range in the direction of p, which lies between beam i and a neighbour.
func rangeTowards(s *scan.Scan, i int, p nav.Point) float64 {
	const edge = 0.2 // of the range; a greater step is to another surface
	b := &s.Beams[i]
	beams, side := b.Way.Cross(p.Sub(b.From))/(p.Dist(b.From)*s.Step), 1
	if beams < 0 {
		side = -1
	}
	if j := s.Beside(i, side); j >= 0 && s.Beams[j].Solid() && math.Abs(s.Beams[j].Range-b.Range) < edge*b.Range {
		return b.Range + math.Abs(beams)*(s.Beams[j].Range-b.Range)
	}
	return b.Range
}
