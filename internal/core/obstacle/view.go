package obstacle

import (
	"iter"
	"math"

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

// A view is one scan, placed on the rover and cut to the sensor's sector.
type view struct {
	scan       *lidar.Scan
	mount      nav.Frame
	from, span float64
}

func newView(sensor lidar.Config, scan *lidar.Scan) view {
	from, to := sensor.Sector()
	return view{scan: scan, mount: sensor.Mount().Frame(), from: from, span: to - from}
}

func (v *view) bearing(beam float64) float64 { return v.scan.AngleMin + beam*v.scan.Step }

func (v *view) inSector(bearing float64) bool {
	const rounding = 1e-6
	return v.span >= 2*math.Pi || positiveAngle(bearing-v.from+rounding) <= v.span+2*rounding
}

func positiveAngle(a float64) float64 {
	if a >= 0 && a < 6 { // the common case; it saves a division
		return a
	}
	return a - 2*math.Pi*math.Floor(a/(2*math.Pi))
}

// surfaces yields the echoes within horizon, averaged in patches, in the rover's frame.
func (v *view) surfaces(horizon float64) iter.Seq[nav.Point] {
	return func(yield func(nav.Point) bool) {
		for i := 0; i < len(v.scan.Ranges); {
			mean, n := v.patch(i)
			if n > 0 && mean <= horizon {
				sin, cos := math.Sincos(v.bearing(float64(i) + float64(n-1)/2))
				if !yield(v.mount.Outer(nav.Point{X: mean * cos, Y: mean * sin})) {
					return
				}
			}
			i += max(n, 1)
		}
	}
}

// patch returns the mean range and the number of the echoes that belong with beam first.
func (v *view) patch(first int) (mean float64, n int) {
	for i := first; i < len(v.scan.Ranges); i++ {
		r, ok := v.scan.Echo(i)
		if !ok || !v.inSector(v.bearing(float64(i))) {
			break
		}
		if n > 0 && (math.Abs(r-mean) > patchDepth || float64(n)*v.scan.Step*mean > patchWidth) {
			break
		}
		n++
		mean += (r - mean) / float64(n)
	}
	return mean, n
}

// An observation is what a scan shows at one spot.
type observation int

const (
	unobserved observation = iota // outside the sector or the range, or behind something
	noEcho                        // the beam gave no echo
	reached                       // the beam got at least that far
)

// look returns what the scan says of p, a point in the rover's frame.
func (v *view) look(p nav.Point) observation {
	local := v.mount.Inner(p)
	distance := local.Norm()
	beam := int(min(positiveAngle(local.Angle()-v.scan.AngleMin+v.scan.Step/2)/v.scan.Step, lidar.MaxBeams))
	if beam >= len(v.scan.Ranges) || !v.inSector(v.bearing(float64(beam))) ||
		distance < float64(v.scan.RangeMin)+sameSurface || distance > float64(v.scan.RangeMax) {
		return unobserved
	}
	switch r, ok := v.scan.Echo(beam); {
	case ok && r < distance-sameSurface:
		return unobserved
	case ok && r <= distance+sameSurface:
		return reached
	case v.grazes(beam, distance):
		return unobserved
	case !ok:
		return noEcho
	}
	return reached
}

// grazes reports whether a beam passes close by a nearer echo before it has gone distance metres.
// Such a beam runs along a wall that is seen edge on, and does not show that the wall has gone.
func (v *view) grazes(beam int, distance float64) bool {
	beams := 1 + int(min(grazing/(distance*v.scan.Step), lidar.MaxBeams))
	for _, side := range [...]int{-1, 1} {
		for n, i := 1, beam+side; n <= beams+lostBeams && i >= 0 && i < len(v.scan.Ranges); n, i = n+1, i+side {
			r, ok := v.scan.Echo(i)
			if ok && r < distance-sameSurface && v.inSector(v.bearing(float64(i))) {
				return true
			}
			if ok && n >= beams {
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
		if v.look(probe) != unobserved {
			seen |= 1 << i
		}
	}
	return seen
}
