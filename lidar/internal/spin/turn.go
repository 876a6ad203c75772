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

	// leastRange is the nearest that any model reports. Anything less is an error code.
	leastRange = 0.02
	ratedRange = 12
)

// A turn is the samples of one revolution.
type turn struct {
	model   Model
	samples []Sample
	intact  bool      // its start was seen, and its samples all fitted
	offBy   []float32 // for each step of a scan, how far away its sample was; 0 if within it
}

func newTurn(model Model) turn {
	return turn{model: model, samples: make([]Sample, 0, lidar.MaxBeams), offBy: make([]float32, lidar.MaxBeams)}
}

func (t *turn) begin() { t.samples, t.intact = t.samples[:0], true }

func (t *turn) retract(n int) { t.samples = t.samples[:max(0, len(t.samples)-n)] }

func (t *turn) add(s Sample) {
	if len(t.samples) == cap(t.samples) {
		t.intact = false
		return
	}
	if s.Metres < leastRange {
		s.Metres, s.Intensity = 0, 0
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
// Returns from within the blind range stay, for min_range may admit them. The beams' times are left to the caller.
func (t *turn) resample(scan *lidar.Scan) {
	steps := len(t.samples) / stepsMultiple * stepsMultiple
	*scan = lidar.Scan{
		AngleMin: -math.Pi, Step: 2 * math.Pi / float64(steps), RangeMin: t.model.RangeMin, RangeMax: ratedRange,
		Ranges: zeroed(scan.Ranges, steps), Intensities: scan.Intensities[:0],
		First: int(math.Round(placeOf(t.startAngle(), steps))) % steps, Clockwise: true,
	}
	if t.model.HasIntensities {
		scan.Intensities = zeroed(scan.Intensities, steps)
	}
	for i := range steps {
		t.offBy[i] = 1
	}
	put := func(i int, s Sample, off float32) {
		scan.Ranges[i], t.offBy[i] = s.Metres, off
		if t.model.HasIntensities {
			scan.Intensities[i] = s.Intensity
		}
	}
	for k, s := range t.samples {
		scan.RangeMax = max(scan.RangeMax, s.Metres) // bright things are seen beyond the rated range
		place := placeOf(s.Degrees, steps)
		nearest := math.Round(place)
		i := int(nearest) % steps
		if held := scan.Ranges[i]; t.offBy[i] > 0 || held == 0 || s.Metres > 0 && s.Metres < held {
			put(i, s, 0)
		}
		// Samples are not evenly spaced. A step that gets none borrows the closest, if that is under a step away.
		// A lone echo is not lent, since speckle in two steps would look like a thing.
		beside := nearest + math.Copysign(1, place-nearest)
		if j, off := int(beside)%steps, float32(math.Abs(beside-place)); off < t.offBy[j] && !t.lone(k) {
			put(j, s, off)
		}
	}
}

// zeroed leaves room to spare, since the number of steps varies with the motor's speed.
func zeroed[T any](list []T, n int) []T {
	if cap(list) < n {
		return make([]T, n, 2*n)
	}
	clear(list[:n])
	return list[:n]
}

// placeOf returns a sensor's angle in steps anticlockwise from behind, plus up to one turn.
func placeOf(degrees float64, steps int) float64 { return (540 - degrees) / 360 * float64(steps) }

// lone reports whether sample k is an echo that neither of its neighbours bears out.
func (t *turn) lone(k int) bool {
	n, metres := len(t.samples), t.samples[k].Metres
	differs := func(other Sample) bool {
		return other.Metres == 0 || max(other.Metres-metres, metres-other.Metres) > 0.03+0.1*metres
	}
	return metres > 0 && differs(t.samples[(k+1)%n]) && differs(t.samples[(k+n-1)%n])
}

// startAngle returns where the turn began. It goes by the first echo, because an RPLIDAR
// shifts the angles of echoes by some degrees against those of the other samples.
func (t *turn) startAngle() float64 {
	n := len(t.samples)
	k := max(0, slices.IndexFunc(t.samples[:n*maxHole/360], func(s Sample) bool { return s.Metres > 0 }))
	return math.Mod(t.samples[k].Degrees-360*float64(k)/float64(n)+360, 360)
}

// A Wrap finds where revolutions begin, in angles that rise. A large drop still shows when frames are lost.
type Wrap struct{ previous float64 }

// Passed reports whether the sensor has passed 360 degrees since the last call.
func (w *Wrap) Passed(degrees float64) bool {
	passed := degrees < w.previous-180
	w.previous = degrees
	return passed
}
