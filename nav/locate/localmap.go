package locate

import (
	"math"
	"slices"

	"roverd/nav"
	"roverd/nav/internal/linear"
)

const (
	maxSegments = 64
	minSegment  = 1.0 // metres; people and other rovers are shorter
	keyMetres   = 0.5 // between key scans
	keyRadians  = 0.4
)

// A segment is a straight piece of wall.
type segment struct {
	Middle, Normal nav.Point
	Half           float64 // of its length
}

// A localMap replaces the map when there is none: it holds the straight walls of recent key scans.
type localMap struct {
	Walls []segment // the one seen longest ago first
	Key   nav.Pose  // the odometry at the last key scan
	Keyed int       // scans added at that pose, since each LiDAR needs a turn
	// Drift sums the recent corrections. Scan matching drifts too, so the odometry is used until Drift shows that it
	// drifts more.
	Drift          linear.Vector
	OdometryDrifts bool `json:"Worse"`
}

func (k *localMap) associate(p, facing nav.Point, reach float64) (best residual, ok bool) {
	for i := range k.Walls {
		w := &k.Walls[i]
		if w.Normal.Dot(facing) < 0.95 {
			continue
		}
		d := p.Sub(w.Middle)
		if gap := w.Normal.Dot(d); math.Abs(gap) < reach && math.Abs(w.Normal.Cross(d)) < w.Half {
			best, ok, reach = residual{normal: w.Normal, gap: gap, weight: 1}, true, math.Abs(gap)
		}
	}
	return best, ok
}

// add keeps w, unless it is mostly known already: the older sighting has drifted less.
func (k *localMap) add(w segment) {
	for i, old := range k.Walls {
		d := w.Middle.Sub(old.Middle)
		if old.Normal.Dot(w.Normal) > 0.99 && math.Abs(old.Normal.Dot(d)) < 0.1 && math.Abs(old.Normal.Cross(d))+w.Half < old.Half+max(0.5, w.Half/2) {
			k.Walls = append(slices.Delete(k.Walls, i, i+1), old)
			return
		}
	}
	if len(k.Walls) == maxSegments {
		k.Walls = slices.Delete(k.Walls, 0, 1)
	}
	k.Walls = append(k.Walls, w)
}

// matchLocalMap corrects the prior by the walls seen lately, and notes new ones.
func (t *Tracker) matchLocalMap(prior *estimate, step nav.Pose, sensor nav.Point, scan []nav.Point) estimate {
	const keyScans = 4
	k := &t.s.LocalMap
	if moved := k.Key.Relative(t.s.Odometry); moved.Norm() > keyMetres || math.Abs(moved.Yaw) > keyRadians {
		k.Key, k.Keyed = t.s.Odometry, 0
	}
	if t.s.Still > 0 && k.Keyed == keyScans {
		return *prior
	}
	t.findSegments(sensor, scan)
	after := *prior
	if t.s.Still == 0 && len(t.echoes) >= minEchoes {
		m := t.refine(prior, prior.pose, &prior.covariance)
		// Odometry errs by a small part of the travel. A larger correction means that the matched object is moving.
		by, travel := offset(prior.pose, m.pose), step.Norm()+math.Abs(step.Yaw)
		if k.OdometryDrifts || math.Hypot(by[0], by[1]) < 0.005+0.25*travel {
			after = m.estimate
			k.addDrift(by, travel)
		}
		t.s.noteFit(m.score / float64(len(t.echoes)))
	}
	if k.Keyed < keyScans {
		k.Keyed++
		frame := after.pose.Frame()
		for _, w := range t.segments {
			k.add(segment{frame.Outer(w.Middle), nav.Frame{Ahead: frame.Ahead}.Outer(w.Normal), w.Half})
		}
		// New walls are placed from this pose, so it has little uncertainty relative to them.
		after.covariance = diagonalCovariance(0.01, 0.005)
	}
	return after
}

func (k *localMap) addDrift(correction linear.Vector, travel float64) {
	const memory, metres, radians = 15.0, 0.06, 0.015
	for i := range k.Drift {
		k.Drift[i] = k.Drift[i]*max(0, 1-travel/memory) + correction[i]
	}
	k.OdometryDrifts = k.OdometryDrifts || math.Hypot(k.Drift[0], k.Drift[1]) > metres || math.Abs(k.Drift[2]) > radians
}

// findSegments lists the scan's straight walls, and picks echoes on them.
func (t *Tracker) findSegments(sensor nav.Point, scan []nav.Point) {
	const gap = 0.35 // metres between echoes that end a wall
	t.segments, t.echoes = t.segments[:0], t.echoes[:0]
	first := 0
	for i := 1; i <= len(scan); i++ {
		if i == len(scan) || !usableEcho(scan[i], sensor) || !(squared(scan[i].Sub(scan[i-1])) < gap*gap) {
			t.split(sensor, scan[first:i], 0)
			first = i
		}
	}
	total := 0.0
	for _, w := range t.segments {
		total += 2 * w.Half
	}
	for _, w := range t.segments {
		count := int(2 * w.Half / max(0.15, total/(maxEchoes/2)))
		for i := range count {
			along := w.Half * (float64(2*i+1)/float64(count) - 1)
			t.echoes = append(t.echoes, echo{at: w.Middle.Add(leftOf(w.Normal).Scale(along)), facing: w.Normal, flat: true})
		}
	}
}

// split cuts a run of echoes at its corners.
func (t *Tracker) split(sensor nav.Point, run []nav.Point, depth int) {
	const bend, fewest, deepest, trim = 0.07, 12, 12, 2
	if len(run) < fewest || depth > deepest || len(t.segments) == maxSegments {
		return
	}
	chord := run[len(run)-1].Sub(run[0])
	length, corner, furthest := chord.Norm(), len(run)/2, 0.0
	for i, p := range run {
		if d := math.Abs(chord.Cross(p.Sub(run[0]))); d > furthest {
			corner, furthest = i, d
		}
	}
	if furthest >= bend*length {
		t.split(sensor, run[:corner], depth+1)
		t.split(sensor, run[corner+1:], depth+1)
	} else if length >= minSegment {
		if w, ok := fitSegment(sensor, run[trim:len(run)-trim]); ok {
			t.segments = append(t.segments, w)
		}
	}
}

// fitSegment lays a line through echoes by least squares; ok is false if they are too rough for a wall.
func fitSegment(sensor nav.Point, run []nav.Point) (w segment, ok bool) {
	var mean nav.Point
	for _, p := range run {
		mean = mean.Add(p)
	}
	mean = mean.Scale(1 / float64(len(run)))
	var spread linear.Scatter
	for _, p := range run {
		spread.Add(1, p.Sub(mean))
	}
	normal, across, _ := spread.Axes()
	along := rightOf(normal)
	a, b := along.Dot(run[0].Sub(mean)), along.Dot(run[len(run)-1].Sub(mean))
	w = segment{Middle: mean.Add(along.Scale((a + b) / 2)), Normal: normal, Half: math.Abs(a-b) / 2}
	if w.Normal.Dot(sensor.Sub(mean)) < 0 {
		w.Normal = w.Normal.Scale(-1)
	}
	const rough = 0.025 // metres
	return w, across < rough*rough*float64(len(run))
}
