package spin

import (
	"math"
	"slices"

	"roverd/lidar"
)

const (
	// Scans have a multiple of this many steps, so that a beam lies along each axis.
	stepsMultiple = 60
	// maxHole is the most degrees that may pass without a sample. A healthy A1 leaves 8.5.
	maxHole = 30
	// maxTravel, in degrees, tells one revolution from two that have run together.
	maxTravel = 400

	rangeMin   = 0.02
	ratedRange = 12
)

// A turn is the samples of one revolution.
type turn struct {
	samples []Sample
	intact  bool      // its start was seen, and its samples all fitted
	offBy   []float32 // for each step of a scan, how far away its sample was; 0 if within it
}

func newTurn() turn {
	return turn{samples: make([]Sample, 0, lidar.MaxBeams), offBy: make([]float32, lidar.MaxBeams)}
}

func (t *turn) begin() { t.samples, t.intact = t.samples[:0], true }

func (t *turn) retract(n int) { t.samples = t.samples[:max(0, len(t.samples)-n)] }

func (t *turn) add(s Sample) {
	if len(t.samples) == cap(t.samples) {
		t.intact = false
		return
	}
	t.samples = append(t.samples, s)
}

// whole reports whether the samples go once round, and leave no hole that could hide much.
func (t *turn) whole() bool {
	if !t.intact || len(t.samples) < stepsMultiple {
		return false
	}
	var sampled [360]bool
	travel, previous := 0.0, t.samples[0].Degrees
	for _, s := range t.samples {
		sampled[int(s.Degrees)%360] = true
		travel += math.Remainder(s.Degrees-previous, 360)
		previous = s.Degrees
	}
	hole := 0
	for degree := range 360 + maxHole {
		hole++
		if sampled[degree%360] {
			hole = 0
		} else if hole >= maxHole {
			return false
		}
	}
	return travel <= maxTravel
}

// resample puts the nearest return of each step in the scan, which gets no more steps than there are samples.
func (t *turn) resample(scan *lidar.Scan) {
	steps := len(t.samples) / stepsMultiple * stepsMultiple
	// The number of steps varies with the motor's speed, so leave room.
	if cap(scan.Ranges) < steps {
		scan.Ranges = slices.Grow(scan.Ranges[:0], 2*steps)
	}
	*scan = lidar.Scan{AngleMin: -math.Pi, Step: 2 * math.Pi / float64(steps), RangeMin: rangeMin, RangeMax: ratedRange, Ranges: scan.Ranges[:steps]}
	clear(scan.Ranges)
	for i := range steps {
		t.offBy[i] = 1
	}
	for _, s := range t.samples {
		if s.Metres < rangeMin {
			s.Metres = 0
		}
		scan.RangeMax = max(scan.RangeMax, s.Metres) // bright things are seen beyond the rated range
		place := (540 - s.Degrees) / 360 * float64(steps)
		nearest := math.Round(place)
		i := int(nearest) % steps
		if held := scan.Ranges[i]; t.offBy[i] > 0 || held == 0 || s.Metres > 0 && s.Metres < held {
			scan.Ranges[i], t.offBy[i] = s.Metres, 0
		}
		// Samples are not evenly spaced. A step that gets none borrows the closest, if that is under a step away.
		beside := nearest + math.Copysign(1, place-nearest)
		if j, off := int(beside)%steps, float32(math.Abs(beside-place)); off < t.offBy[j] {
			scan.Ranges[j], t.offBy[j] = s.Metres, off
		}
	}
}

// A Wrap finds where revolutions begin, in angles that rise. A large drop still shows when frames are lost.
type Wrap struct{ previous float64 }

// Passed reports whether the sensor has passed 360 degrees since the last call.
func (w *Wrap) Passed(degrees float64) bool {
	passed := degrees < w.previous-180
	w.previous = degrees
	return passed
}
