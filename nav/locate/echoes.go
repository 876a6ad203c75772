package locate

import (
	"math"

	"roverd/nav"
)

const (
	maxEchoes   = 120
	minEchoes   = 6
	echoSpacing = 0.08 // metres, at least
	maxRange    = 30.0 // metres
)

// An echo is a point of a thinned scan, in the rover's frame.
type echo struct {
	at     nav.Point
	facing nav.Point // the surface's normal if flat, or else the way to the sensor
	flat   bool
	beam   int // its place in the whole scan
}

func squared(p nav.Point) float64 { return p.Dot(p) }

func unitVector(p nav.Point) nav.Point { return p.Scale(1 / math.Sqrt(squared(p))) }

func leftOf(p nav.Point) nav.Point { return nav.Point{X: -p.Y, Y: p.X} }

func rightOf(p nav.Point) nav.Point { return nav.Point{X: p.Y, Y: -p.X} }

func usableEcho(p, sensor nav.Point) bool {
	d := squared(p.Sub(sensor))
	return d > 1e-4 && d < maxRange*maxRange
}

// thinScan picks echoes evenly along the surfaces, so that what is near does not outvote what is far.
func thinScan(into []echo, sensor nav.Point, scan []nav.Point) []echo {
	spacing := echoSpacing
	for full := true; full; spacing *= 1.3 {
		into, full = into[:0], false
		last := nav.Point{X: math.Inf(1)}
		// Rough ground is far apart at any spacing, so beams are skipped as well.
		stride := 1 + int(spacing*float64(len(scan))/(0.8*maxEchoes))
		for i := 0; i < len(scan) && !full; i += stride {
			if p := scan[i]; squared(p.Sub(last)) >= spacing*spacing && usableEcho(p, sensor) {
				full = len(into) == maxEchoes
				if !full {
					into, last = append(into, echo{beam: i}), p
				}
			}
		}
	}
	for i := range into {
		into[i] = surfaceAt(scan, into[i].beam, sensor)
	}
	return into
}

// surfaceAt estimates the surface normal at scan[i] from the echoes on either side.
func surfaceAt(scan []nav.Point, i int, sensor nav.Point) echo {
	const arm, most, bend = 0.16, 40, 0.04
	p, before, after := scan[i], i, i
	for before > max(0, i-most) && squared(scan[before].Sub(p)) < arm*arm {
		before--
	}
	for after < min(len(scan)-1, i+most) && squared(scan[after].Sub(p)) < arm*arm {
		after++
	}
	e := echo{at: p, beam: i, facing: unitVector(sensor.Sub(p))}
	chord := scan[after].Sub(scan[before])
	if !(squared(chord) > arm*arm) {
		return e
	}
	normal := leftOf(unitVector(chord))
	if normal.Dot(e.facing) < 0 {
		normal = normal.Scale(-1)
	}
	// At the edge of a shadow the chord runs along the beam, and one arm is much the longer.
	a, b := squared(scan[before].Sub(p)), squared(scan[after].Sub(p))
	if math.Abs(normal.Dot(p.Sub(scan[before]))) < bend && max(a, b) < 9*min(a, b) {
		e.facing, e.flat = normal, true
	}
	return e
}
