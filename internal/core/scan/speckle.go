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
	// falseRate is how many echoes a scan may let through by chance, among those at about one range. Within
	// nearRange metres it is less: a false echo there stops the rover, and a real thing gives many.
	falseRate, nearRange = 1e-4, 0.8
	// suspectRate is the same for those that the rover only slows down for.
	suspectRate = 0.05
	// Two echoes come from the same thing if they lie within so many metres along the beam, and
	// so many across it besides half the distance between beams.
	gateAlong, gateAcross = 0.04, 0.012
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
	Suspect   bool // it may well be real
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
		c := f.count(earlier, &e, s)
		c.atShadow = s.atShadow(r)
		e.Confirmed = c.before+r.echoes >= c.needed(&e, s, falseRate)
		e.Suspect = c.before+r.echoes >= c.needed(&e, s, suspectRate)
		f.Echoes = append(f.Echoes, e)
		if e.Confirmed {
			accept(s, r, c.before > 0)
		}
	}
	const ahead = 0.8 // metres; about where it begins to matter
	probe := loneEcho{Point: nav.Point{X: math.MaxFloat32}, Bearing: float32(nav.WrapAngle(-s.Mount.Yaw)), Range: ahead}
	c := f.count(earlier, &probe, s)
	f.Scans = min(f.Scans+1, window)
	return c.needed(&probe, s, falseRate) - 1
}

// accept marks a run as real. Only one that has stood still is Thin, and so remembered through the scans that miss it.
func accept(s *Scan, r *run, seenBefore bool) {
	for b := range s.each(r) {
		if b.Class == Doubtful {
			b.Class = Surface
			if seenBefore {
				b.Class = Thin
			}
		}
	}
}

// AppendSuspects appends the places from which the last few scans had echoes that may well be
// real, but are not yet sure. They are given in the frame of a rover at pose.
func (f *Filter) AppendSuspects(points []nav.Point, pose nav.Pose) []nav.Point {
	const oldest = 2 // scans
	rover := pose.Frame()
	for _, e := range slices.Backward(f.Speckle.Echoes) {
		if e.Age > oldest {
			break
		}
		if e.Suspect && !e.Confirmed {
			points = append(points, rover.Inner(e.Point))
		}
	}
	return points
}

const (
	band   = 1.5  // echoes at ranges within this factor tell how dense the speckle is
	sector = 0.35 // radians to either side; the sun shines from one direction
	spread = 0.5  // metres over which one beam's false ranges lie, at the least
)

// A census counts the earlier echoes around a lone one.
type census struct {
	before int // at the same place
	// The rest are elsewhere: on the same beams, nearer than wide, in its band of ranges, and in that band and its sector.
	onBeam, inWide, inBand, inSector float64
	wide, across                     float64 // metres
	scans                            int
	atShadow                         bool
}

func (f *speckleFilter) count(earlier []loneEcho, e *loneEcho, s *Scan) census {
	c := census{wide: max(1, float64(e.Range)*band), across: gateAcross + float64(e.Range)*s.Step/2, scans: max(f.Scans, 1)}
	way := nav.Pose{Yaw: s.Pose.Yaw + s.Mount.Yaw + float64(e.Bearing)}.Frame().Ahead
	for i := range earlier {
		other := &earlier[i]
		d := other.Sub(e.Point)
		if x, y := way.Dot(d)/gateAlong, way.Cross(d)/c.across; x*x+y*y <= 1 {
			c.before++
			continue
		}
		if other.Weak && !e.Weak {
			continue
		}
		turn := math.Abs(float64(other.Bearing - e.Bearing))
		turn = min(turn, 2*math.Pi-turn)
		if turn <= max(1.5*s.Step, beamWidth/2) {
			c.onBeam++
		}
		if other.Confirmed {
			continue
		}
		if float64(other.Range) < c.wide {
			c.inWide++
		}
		if other.Range < e.Range*band && e.Range < other.Range*band {
			c.inBand++
			if turn <= sector {
				c.inSector++
			}
		}
	}
	return c
}

// needed returns how many sightings an echo needs in all, if at most rate false ones are to pass in a scan.
func (c *census) needed(e *loneEcho, s *Scan, rate float64) int {
	if c.atShadow && c.onBeam > 0 {
		return 2 * window
	}
	// A few are no speckle: real things are lone too when they are first seen, or when they move.
	// Few lie in a band near the rover, so there the speckle along the whole beam is the steadier measure.
	metres := float64(e.Range)
	inBand := max(c.inBand, max(0, c.inWide-2)*metres*(band-1/band)/max(c.wide-s.RangeMin, spread))
	ring, view := metres*metres*(band*band-1/(band*band)), min(1, float64(len(s.Beams))*s.Step/(2*math.Pi))
	density := max(inBand/(ring*view), max(0, c.inSector-2)*math.Pi/(sector*ring))
	chance := density * gateAlong * c.across // how many earlier echoes would lie within the gate by chance
	if c.onBeam > 2 {                        // these beams give false ranges again and again
		chance = max(chance, (c.onBeam+float64(c.before)-2)*2*gateAlong/spread)
	}
	rate *= math.Pow(min(1, metres/nearRange), 2)

	// Take the Poisson distribution's terms off until what is left of it is rare enough.
	needed, term, perScan := 2, math.Exp(-chance), inBand/float64(c.scans)
	for rest := 1 - term; needed <= window && perScan*rest > rate; needed++ {
		term *= chance / float64(needed-1)
		rest -= term
	}
	if e.Weak || c.atShadow {
		needed += 2
	}
	return needed
}
