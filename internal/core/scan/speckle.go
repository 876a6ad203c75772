package scan

import (
	"math"
	"slices"

	"roverd/nav"
)

// Sunlight, dust and rain give lone echoes where there is nothing. So does a chair's leg, but at
// the same place again and again. A lone echo counts once it has been seen there more often than
// the speckle around it would explain.
const (
	window  = 10   // scans that are remembered
	maxLone = 1024 // echoes that are; beyond that the oldest go
	// falseRate is how many echoes a scan may let through by chance, among those at about one range.
	falseRate = 5e-5
	// gate is the metres within which two echoes come from the same thing, besides half the distance between beams.
	gate = 0.03
	// loneRange is how far off lone echoes are worth the work.
	loneRange = 8.0
)

// A loneEcho is one that its neighbours did not bear out.
type loneEcho struct {
	nav.Point         // in the odometry's frame
	Bearing   float32 // about the mount
	Range     float32
	Age       uint8 // scans
	Weak      bool
	Confirmed bool // it was no speckle
}

// A speckleFilter remembers the lone echoes of the last few scans.
type speckleFilter struct {
	Echoes []loneEcho // oldest first
	Scans  int        // that they come from
}

func newSpeckleFilter() speckleFilter { return speckleFilter{Echoes: make([]loneEcho, 0, 2*maxLone)} }

// confirm makes the Doubtful runs Thin, or a Surface, if they have been seen often enough.
// It returns for how many further scans a thin thing in front of the rover would have to be seen.
func (f *speckleFilter) confirm(s *Scan, runs []run) (waits int) {
	for i := range f.Echoes {
		f.Echoes[i].Age++
	}
	old := slices.IndexFunc(f.Echoes, func(e loneEcho) bool { return e.Age <= window })
	if old < 0 {
		old = len(f.Echoes)
	}
	f.Echoes = slices.Delete(f.Echoes, 0, max(old, len(f.Echoes)-maxLone))
	earlier, rover := f.Echoes, s.Pose.Frame()
	for i := range runs {
		r := &runs[i]
		b := &s.Beams[r.first]
		if b.Class != Doubtful || b.Range > loneRange || len(f.Echoes) == 2*maxLone {
			continue
		}
		e := loneEcho{Point: rover.Outer(b.Point()), Bearing: float32(nav.WrapAngle(s.AngleMin + float64(r.first)*s.Step)), Range: float32(b.Range), Weak: r.weak > 0}
		before, needed := f.weigh(earlier, &e, s)
		e.Confirmed = before+r.echoes >= needed
		f.Echoes = append(f.Echoes, e)
		if e.Confirmed {
			f.accept(s, r, before > 0)
		}
	}
	const ahead = 0.8 // metres; about where it begins to matter
	probe := loneEcho{Point: nav.Point{X: math.Inf(1)}, Bearing: float32(nav.WrapAngle(-s.Mount.Yaw)), Range: ahead}
	_, needed := f.weigh(earlier, &probe, s)
	f.Scans = min(f.Scans+1, window)
	return min(needed-1, maxWaits)
}

// maxWaits bounds what the guard allows for confirming, in scans.
const maxWaits = 4

// accept marks a run as real. Only one that has stood still is Thin, and so remembered through the scans that miss it.
func (*speckleFilter) accept(s *Scan, r *run, seenBefore bool) {
	for b := range s.each(r) {
		if b.Class == Doubtful {
			b.Class = Surface
			if seenBefore {
				b.Class = Thin
			}
		}
	}
}

// weigh returns how often an echo has been seen before, and how many sightings it needs in all.
func (f *speckleFilter) weigh(earlier []loneEcho, e *loneEcho, s *Scan) (before, needed int) {
	const (
		band   = 1.5  // echoes at ranges within this factor tell how dense the speckle is
		sector = 0.35 // radians to either side; the sun shines from one direction
		spread = 0.5  // metres over which one beam's false ranges lie, at the least
	)
	metres, step := float64(e.Range), s.Step
	wide := max(1, metres*band)
	reach := gate + metres*step/2
	var inWide, inBand, inSector, onBeam float64
	for i := range earlier {
		other := &earlier[i]
		if d := other.Sub(e.Point); d.Dot(d) <= reach*reach {
			before++
			continue
		}
		if other.Confirmed || other.Weak && !e.Weak {
			continue
		}
		turn := math.Abs(float64(other.Bearing - e.Bearing))
		turn = min(turn, 2*math.Pi-turn)
		if turn <= 1.5*step {
			onBeam++
		}
		if float64(other.Range) < wide {
			inWide++
		}
		if other.Range < e.Range*band && e.Range < other.Range*band {
			inBand++
			if turn <= sector {
				inSector++
			}
		}
	}
	// A few are no speckle: real things are lone too when they are first seen, or when they move.
	ring := metres * metres * (band*band - 1/(band*band))
	// Few lie in a band near the rover, so there the speckle along the whole beam is the steadier measure.
	inBand = max(inBand, max(0, inWide-2)*metres*(band-1/band)/max(wide-s.RangeMin, spread))
	view := min(1, float64(len(s.Beams))*step/(2*math.Pi))
	density := max(inBand/(ring*view), max(0, inSector-2)*math.Pi/(sector*ring))
	chance := max(density*reach*reach, max(0, onBeam-2)*2*reach/spread) // how many earlier echoes would lie within reach by chance
	perScan := inBand / float64(max(f.Scans, 1))

	// Take the Poisson distribution's terms off until what is left of it is rare enough.
	term := math.Exp(-chance)
	rest := 1 - term
	for needed = 2; needed <= window && perScan*rest > falseRate; needed++ {
		term *= chance / float64(needed-1)
		rest -= term
	}
	if e.Weak {
		needed += 2
	}
	return before, needed
}
