package locate

import (
	"math"

	"roverd/nav"
	"roverd/nav/internal/linear"
)

// findStretches lists the scan's straight walls, and picks echoes on them.
func (t *Tracker) findStretches(sensor nav.Point, scan []nav.Point) {
	const gap = 0.35 // metres between echoes that end a wall
	t.stretches, t.echoes = t.stretches[:0], t.echoes[:0]
	first := 0
	for i := 1; i <= len(scan); i++ {
		if i == len(scan) || !usableEcho(scan[i], sensor) || !(squared(scan[i].Sub(scan[i-1])) < gap*gap) {
			t.split(sensor, scan[first:i], 0)
			first = i
		}
	}
	total := 0.0
	for _, w := range t.stretches {
		total += 2 * w.Half
	}
	for _, w := range t.stretches {
		count := int(2 * w.Half / max(0.15, total/(mostEchoes/2)))
		for i := range count {
			along := w.Half * (float64(2*i+1)/float64(count) - 1)
			t.echoes = append(t.echoes, echo{at: w.Middle.Add(leftOf(w.Normal).Scale(along)), facing: w.Normal, flat: true})
		}
	}
}

// split cuts a run of echoes at its corners.
func (t *Tracker) split(sensor nav.Point, run []nav.Point, depth int) {
	const bend, fewest, deepest, trim = 0.07, 12, 12, 2
	if len(run) < fewest || depth > deepest || len(t.stretches) == mostStretches {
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
	} else if length >= shortestStretch {
		if w, ok := fitStretch(sensor, run[trim:len(run)-trim]); ok {
			t.stretches = append(t.stretches, w)
		}
	}
}

// fitStretch lays a line through echoes by least squares; ok is false if they are too rough for a wall.
func fitStretch(sensor nav.Point, run []nav.Point) (w stretch, ok bool) {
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
	w = stretch{Middle: mean.Add(along.Scale((a + b) / 2)), Normal: normal, Half: math.Abs(a-b) / 2}
	if w.Normal.Dot(sensor.Sub(mean)) < 0 {
		w.Normal = w.Normal.Scale(-1)
	}
	const rough = 0.025 // metres
	return w, across < rough*rough*float64(len(run))
}
