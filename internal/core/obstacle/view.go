package obstacle

import (
	"iter"
	"math"

	"roverd/internal/core/scan"
	"roverd/lidar"
	"roverd/nav"
)

const (
	// Neighbouring echoes within a patch this wide and deep are averaged.
	// That takes most of the noise out of near surfaces, where it matters.
	patchWidth, patchDepth = 0.025, 0.04

	grazing   = 0.02 // metres to either side of a beam
	lostBeams = 3    // beams in a row without an echo that grazes skips

	rearProbes = 7
	probeGap   = 0.05 // metres behind the tail
)

// A view is one scan, and what the memory asks of it.
type view struct {
	*scan.Scan
	sensor   int
	rover    nav.Frame // in the odometry's frame
	still    bool      // the rover has not moved since the sensor's last scan
	velocity nav.Point // of the sensor since then, in the rover's frame

	// These are points of glass that the scan has seen through, if their kind says so.
	opened, paneEnd point
}

// surfaces yields the solid echoes within horizon, averaged in patches, in the rover's frame.
func (v *view) surfaces(horizon float64) iter.Seq2[nav.Point, kind] {
	return func(yield func(nav.Point, kind) bool) {
		for i := 0; i < len(v.Beams); {
			mean, n := v.patch(i)
			if n > 0 && mean <= horizon {
				p, k := v.Beams[i+(n-1)/2].At(mean).Lerp(v.Beams[i+n/2].At(mean), 0.5), surface
				if v.Beams[i].Class == scan.Thin {
					k = thin
				}
				if !yield(p, k) {
					return
				}
			}
			i += max(n, 1)
		}
	}
}

// patch returns the mean range and the number of the echoes that belong with beam first.
func (v *view) patch(first int) (mean float64, n int) {
	for i := first; i < len(v.Beams) && v.Beams[i].Solid(); i++ {
		b := &v.Beams[i]
		// Where the sweep begins and ends, neighbours may have been taken from different poses.
		if n > 0 && (math.Abs(b.Range-mean) > patchDepth || float64(n)*v.Step*mean > patchWidth || math.Abs(v.Beams[i-1].Way.Cross(b.Way)) > 2*v.Step) {
			break
		}
		n++
		mean += (b.Range - mean) / float64(n)
	}
	return mean, n
}

// An observation is what a scan shows at one spot.
type observation int

const (
	unobserved observation = iota // outside the sector or the range, or behind something
	noEcho                        // the beam gave no echo that can be believed
	replaced                      // a fresh point stands for it
	passed                        // the beam went on to something further off
)

// towards returns the beam that came nearest to p and the metres along it, or nil if none looks that way.
func (v *view) towards(p nav.Point) (beam int, b *scan.Beam, distance float64) {
	beam = v.Towards(p)
	if beam < 0 || v.Beams[beam].Class == scan.Unused {
		return 0, nil, 0
	}
	b = &v.Beams[beam]
	return beam, b, p.Sub(b.From).Dot(b.Way)
}

// look returns what the scan says of p, a point in the rover's frame.
func (v *view) look(p nav.Point) observation {
	beam, b, distance := v.towards(p)
	if b == nil || distance > v.RangeMax {
		return unobserved
	}
	switch {
	case b.Range > 0 && b.Range < distance-sameSurface || b.Class == scan.Body:
		return unobserved
	case b.Range > 0 && b.Range <= distance+sameSurface:
		// At the edge of the blind range the echo may be from the flank of a thing whose front is nearer.
		if b.Solid() && distance > min(v.RangeMin, b.Range-grazing) {
			return replaced
		}
		return unobserved
	case v.grazes(beam, distance):
		return unobserved
	case b.Solid():
		return passed
	case distance < v.RangeMin+sameSurface: // whatever is in the blind range gives no echo
		return unobserved
	}
	return noEcho
}

// grazes reports whether a beam passes close by a nearer echo before it has gone distance metres.
// Such a beam runs along a wall that is seen edge on, and does not show that the wall has gone.
// Nor does one that passes an echo from the spot itself, of which the filter is not yet sure.
func (v *view) grazes(beam int, distance float64) bool {
	beams := 1 + int(min(grazing/(max(distance, grazing)*v.Step), lidar.MaxBeams))
	for _, side := range [...]int{-1, 1} {
		for n := 1; n <= beams+lostBeams; n++ {
			i := v.Beside(beam, side*n)
			if i < 0 {
				break
			}
			b := &v.Beams[i]
			if b.Solid() && b.Range < distance-sameSurface || !b.Solid() && b.Range > 0 && math.Abs(b.Range-distance) <= sameSurface {
				return true
			}
			if b.Solid() && n >= beams {
				break
			}
		}
	}
	return false
}

// behind returns a bit for each probe along the tail that is in view.
func (v *view) behind(body nav.Footprint) (seen uint8) {
	for i := range rearProbes {
		probe := nav.Point{X: -body.Rear - probeGap, Y: body.Width * (float64(i)/(rearProbes-1) - 0.5)}
		if v.inView(probe) {
			seen |= 1 << i
		}
	}
	return seen
}

// inView reports whether a thing as wide as a leg would show on its way to p. A post of the rover's own does not hide all of it.
func (v *view) inView(p nav.Point) bool {
	const halfLeg = 0.04
	for _, aside := range [...]float64{0, -halfLeg, halfLeg} {
		_, b, distance := v.towards(nav.Point{X: p.X, Y: p.Y + aside})
		if b != nil && b.Class != scan.Body && (!b.Solid() || b.Range >= distance-sameSurface) {
			return true
		}
	}
	return false
}
