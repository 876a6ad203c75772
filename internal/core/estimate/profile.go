package estimate

import (
	"cmp"
	"iter"
	"math"

	"roverd/internal/core/scan"
	"roverd/nav"
)

const (
	// A LiDAR's view is divided into bins. Bin 0 begins at its front, and they go anticlockwise as seen from above.
	bins     = 72
	binWidth = 2 * math.Pi / bins
	// coverRange is the metres within which an echo may be from a bag or a hand on the sensor.
	coverRange = 0.1
	wellInside = 0.02 // metres; more than noise
)

func binOf(bearing float64) int {
	const rounding = 1e-6
	return (int(math.Floor(bearing/binWidth+rounding))%bins + bins) % bins
}

// A sector is a row of bins.
type sector struct {
	First int `json:"first"`
	Bins  int `json:"bins"`
}

func (s sector) has(bin int) bool { return ((bin-s.First)%bins+bins)%bins < s.Bins }

func (s sector) each() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range min(s.Bins, bins) {
			if !yield(((s.First+i)%bins + bins) % bins) {
				return
			}
		}
	}
}

func (s sector) degrees() (from, to float64) {
	from = nav.Degrees(nav.WrapAngle(float64(s.First) * binWidth))
	return from, from + nav.Degrees(float64(s.Bins)*binWidth)
}

// A profile counts a scan's beams by what they have found.
type profile struct {
	tally
	bins [bins]tally
	near [8]int // solid echoes within the reliable range, in each eighth of the beams that are used
}

type tally struct {
	used     int
	lit      int // solid echoes
	blocked  int // echoes from well inside the footprint
	adjacent int // other echoes from the footprint or from within coverRange; a wall gives such too
	// first and last are the outermost solid ones within the reliable range.
	first, last *scan.Beam
}

func newProfile(s *scan.Scan, body nav.Footprint) (p profile) {
	for i := range s.Beams {
		if s.Beams[i].Class != scan.Unused {
			p.used++
		}
	}
	seen := 0
	for i := range s.Beams {
		b := &s.Beams[i]
		if b.Class == scan.Unused {
			continue
		}
		bin := binOf(s.AngleMin + float64(i)*s.Step)
		t := &p.bins[bin]
		switch {
		case b.Class == scan.Body && body.Gap(b.Point()) < -wellInside:
			t.blocked++
			p.blocked++
		case b.Class == scan.Body || b.Range > 0 && b.Range < coverRange:
			t.adjacent++
			p.adjacent++
		case b.Solid():
			t.lit++
			p.lit++
			if b.Range <= reliableRange*s.RangeMax {
				t.first, t.last = cmp.Or(t.first, b), b
				p.near[seen*len(p.near)/p.used]++
			}
		}
		t.used++
		seen++
	}
	for i := range p.bins {
		if t := &p.bins[i]; t.adjacent > t.lit { // noise takes a few of a cover's echoes beyond coverRange
			t.lit, t.first, t.last = 0, nil, nil
		}
	}
	return p
}

// covered reports whether nearly every beam ends on the rover or on the sensor, and next to none further off.
func (p *profile) covered() bool {
	return p.used > 0 && 10*(p.blocked+p.adjacent) >= 9*p.used && 50*p.lit <= p.used
}

// surrounded reports whether there are echoes in nearly every direction that the sensor looks in,
// and so well within its range that they cannot drop out of it from one scan to the next.
func (p *profile) surrounded() bool {
	filled := 0
	for _, echoes := range p.near {
		if echoes > p.used/len(p.near)/8 {
			filled++
		}
	}
	return filled >= len(p.near)*3/4
}

// darkSectors yields the sectors without a solid echo that lie between bins with one, or reach to the end of the view.
func (p *profile) darkSectors() iter.Seq[sector] {
	return func(yield func(sector) bool) {
		for start := range bins {
			if p.bins[start].lit == 0 {
				continue
			}
			dark := sector{First: (start + 1) % bins}
			for p.bins[(dark.First+dark.Bins)%bins].lit == 0 {
				dark.Bins++
			}
			if dark.Bins > 0 && !yield(dark) {
				return
			}
		}
	}
}

// trim takes the bins that are not in use off both ends of a sector.
func (p *profile) trim(s sector) sector {
	for s.Bins > 0 && p.bins[s.First].used == 0 {
		s = sector{(s.First + 1) % bins, s.Bins - 1}
	}
	for s.Bins > 0 && p.bins[(s.First+s.Bins-1)%bins].used == 0 {
		s.Bins--
	}
	return s
}

// A rim is the last echo to one side of a dark sector.
type rim struct {
	nav.Point         // in the odometry's frame
	Bearing   float64 // about the mount
	Range     float64 // 0 if there is none within the reliable range
}

func (p *profile) rims(s *scan.Scan, dark sector) (rims [2]rim) {
	for i, b := range [...]*scan.Beam{p.nextLit(dark.First, -1).last, p.nextLit(dark.First+dark.Bins-1, 1).first} {
		if b != nil {
			rims[i] = rim{s.Pose.Frame().Outer(b.Point()), nav.WrapAngle(b.Way.Angle() - s.Mount.Yaw), b.Range}
		}
	}
	return rims
}

// nextLit returns the lit bin at an edge of a sector, given its last bin to that side. The edge may have moved by a bin since.
func (p *profile) nextLit(bin, side int) (t tally) {
	for away := 0; away <= 2 && t.lit == 0; away++ {
		t = p.bins[(bin+side*away+bins)%bins]
	}
	return t
}

// besideGlint reports whether only a narrow strip beside a dark sector is lit, as on a pane of glass.
func (p *profile) besideGlint(dark sector) bool {
	const strip = 10 // bins
	for _, side := range [...]sector{{dark.First - strip, strip}, {dark.First + dark.Bins, strip}} {
		silent := 0
		for bin := range side.each() {
			t := p.bins[bin]
			silent += count(t.used > 0 && t.lit+t.blocked+t.adjacent == 0)
		}
		if silent >= leastDark {
			return true
		}
	}
	return false
}
