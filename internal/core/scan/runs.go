package scan

import (
	"iter"
	"math"

	"roverd/lidar"
)

const (
	// lostBeams in a row are looked past for the next echo, since real LiDARs drop some.
	lostBeams = 2
	// Neighbouring echoes lie on one surface if their ranges differ by no more than
	// rangeNoise, and steepness times the distance between their beams.
	rangeNoise, steepness = 0.045, 2.0
	// A run is a surface if it has so many echoes, or is so many metres wide. Weak echoes count half.
	surfaceEchoes, surfaceWidth = 3, 0.1
	// beamWidth is the radians that the widest beams light. So many may be mixed at one edge.
	beamWidth = 0.02
	// The rover's own parts may show this many metres outside the footprint, by noise.
	bodySlack = 0.03
)

// A run is a row of echoes that lie on one surface. It may go round the end of an all-round scan.
type run struct {
	first, last int // beams
	beams       int // from first to last, with those that were lost
	echoes      int
	weak        int
	onBody      int
}

func (r *run) add(b *Beam) {
	r.echoes++
	if b.Weak {
		r.weak++
	}
	if b.Class == Body {
		r.onBody++
	}
}

// each yields the beams of the run that have an echo.
func (s *Scan) each(r *run) iter.Seq[*Beam] {
	return func(yield func(*Beam) bool) {
		for k, i := 0, r.first; k < r.beams; k, i = k+1, i+1 {
			if i == len(s.Beams) {
				i = 0
			}
			if b := &s.Beams[i]; b.Range > 0 && !yield(b) {
				return
			}
		}
	}
}

// nextEcho returns the nearest beam to one side of beam i that is not Silent, and how many beams away it is. It is nil if there is none close by.
func (s *Scan) nextEcho(i, side int) (b *Beam, away int) {
	for away = 1; away <= 1+lostBeams; away++ {
		j := s.Beside(i, side*away)
		if j < 0 {
			break
		}
		if s.Beams[j].Class != Silent {
			return &s.Beams[j], away
		}
	}
	return nil, 0
}

// linked reports whether the echo of beam i lies on one surface with that of beam j, which is so many beams after it.
func (s *Scan) linked(i, j, away int) bool {
	a, b := s.Beams[i].Range, s.Beams[j].Range
	if math.Abs(a-b) <= rangeNoise+steepness*min(a, b)*s.Step*float64(away) {
		return true
	}
	// A wall that is seen edge on has large steps, but they continue the line of the echoes before or after.
	const steepest = 1.4 // of one range over the other
	return max(a, b) <= steepest*min(a, b) && (s.continues(i, -1, b, away) || s.continues(j, 1, a, away))
}

// continues reports whether a range, so many beams from beam i, lies on one line with the three echoes from beam i
// onwards to the other side. Along a straight line the inverse of the range changes steadily. Two echoes would
// not do, as a mixed pixel often lies in line with the surfaces to either side of it.
func (s *Scan) continues(i, side int, metres float64, away int) bool {
	step := (1/metres - 1/s.Beams[i].Range) / float64(away)
	for range 2 {
		next, gap := s.nextEcho(i, side)
		if next == nil || next.Range == 0 || math.Abs(step-(1/s.Beams[i].Range-1/next.Range)/float64(gap)) > 0.3*math.Abs(step) {
			return false
		}
		i = s.Beside(i, side*gap)
	}
	return true
}

// findRuns groups the echoes into runs.
func (f *Filter) findRuns() {
	s, runs := &f.scan, f.runs[:0]
	for i := range s.Beams {
		b := &s.Beams[i]
		if b.Range == 0 {
			continue
		}
		if n := len(runs) - 1; n >= 0 && s.joins(runs[n].last, i, i-runs[n].last) {
			runs[n].last, runs[n].beams = i, i-runs[n].first+1
		} else {
			runs = append(runs, run{first: i, last: i, beams: 1})
		}
		runs[len(runs)-1].add(b)
	}
	if n := len(runs) - 1; n > 0 && s.AllRound() {
		start, end := &runs[0], runs[n]
		if away := start.first + len(s.Beams) - end.last; s.joins(end.last, start.first, away) {
			*start = run{end.first, start.last, end.beams + away - 1 + start.beams, end.echoes + start.echoes, end.weak + start.weak, end.onBody + start.onBody}
			runs = runs[:n]
		}
	}
	f.runs = runs
}

func (s *Scan) joins(i, j, away int) bool {
	// With few beams, what lies between two that are not neighbours is a real gap.
	const widestLoss = 0.06 // radians
	return (away == 1 || away <= 1+lostBeams && float64(away)*s.Step <= widestLoss) && s.linked(i, j, away)
}

// classify settles what can be told from this scan alone. The rest stays Doubtful.
func (f *Filter) classify() {
	s := &f.scan
	enough := max(surfaceEchoes, int(min(beamWidth/s.Step, lidar.MaxBeams))+1)
	for i := range f.runs {
		r := &f.runs[i]
		width := float64(r.echoes) * s.Step * s.Beams[r.first].Range
		class := Doubtful
		switch {
		case r.onBody > 0 && f.hugsBody(r):
			class = Body
		case 2*r.echoes-r.weak >= 2*enough:
			class = Surface
		case s.atEdge(r):
			class = Mixed
		case width >= surfaceWidth && r.weak == 0:
			class = Surface
		}
		for b := range s.each(r) {
			if b.Class != Body {
				b.Class = class
			}
		}
	}
}

// hugsBody reports whether a run that is partly inside the footprint is a small part of the rover, such as a post at its corner.
func (f *Filter) hugsBody(r *run) bool {
	if outside := r.echoes - r.onBody; outside <= min(2, r.onBody) { // a mixed pixel at each edge
		return true
	}
	outside := 0
	for b := range f.scan.each(r) {
		if b.Class == Body {
			continue
		}
		outside++
		if f.body.Gap(b.Point()) > bodySlack || float64(outside)*f.scan.Step*b.Range > 2*bodySlack {
			return false
		}
	}
	return true
}

// atEdge reports whether a run lies between a nearer thing on one side and a further one on the other.
// There a beam falls on both, and gives a range at which there is nothing. With few beams that is rare, and a real thing is likelier.
func (s *Scan) atEdge(r *run) bool {
	const coarse = 0.04 // radians
	nearer, further := false, false
	for _, end := range [...]struct{ beam, side int }{{r.first, -1}, {r.last, 1}} {
		b, away := s.nextEcho(end.beam, end.side)
		if s.besideBody(end.beam, end.side) && s.Step < coarse {
			return true
		}
		isNearer := b != nil && b.Range < s.Beams[end.beam].Range
		nearer, further = nearer || isNearer && away == 1, further || !isNearer
	}
	return nearer && further && s.Step < coarse
}

// besideBody reports whether a part of the rover, or a mask, lies just to one side of beam i. The beams between may be lost, or mixed too.
func (s *Scan) besideBody(i, side int) bool {
	for away := 1; away <= 1+lostBeams || float64(away)*s.Step <= beamWidth; away++ {
		j := s.Beside(i, side*away)
		if j < 0 || away > len(s.Beams) {
			break
		}
		if class := s.Beams[j].Class; class == Body || class == Unused {
			return true
		}
	}
	return false
}

// atShadow reports whether a run lies between a row of silent beams and something further off.
// A post in the blind range gives no echo of its own, but has mixed pixels at its edges.
func (s *Scan) atShadow(r *run) bool {
	dark, lit := false, false
	for _, end := range [...]struct{ beam, side int }{{r.first, -1}, {r.last, 1}} {
		for away, silent := 1, 0; away <= 1+lostBeams || float64(away-1-lostBeams)*s.Step <= beamWidth; away++ {
			j := s.Beside(end.beam, end.side*away)
			if j < 0 || away > len(s.Beams) {
				break
			}
			if s.Beams[j].Solid() {
				lit = true
				break
			}
			if s.Beams[j].Class == Silent {
				silent++
			}
			dark = dark || silent > lostBeams
		}
	}
	return dark && lit
}
