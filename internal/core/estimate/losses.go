package estimate

import (
	"math"
	"slices"
	"time"

	"roverd/internal/core/scan"
	"roverd/nav"
)

// covering is the longest that a cover is expected to take to go on.
const covering = 6 * time.Second

// losses are the echoes that have vanished from a LiDAR's view. The rover's own motion loses none:
// what it has seen is still there to be seen, in another bin.
type losses struct {
	// Witnesses are echoes from each of the last two scans, in the odometry's frame.
	Witnesses [2][]nav.Point
	Bins      [bins]loss // of those that are still dark
}

type loss struct {
	Range float64       `json:",omitempty"` // 0 if nothing was lost
	At    time.Duration `json:",omitempty"`
}

func (l *losses) update(s *scan.Scan, p *profile) {
	dark := false
	for bin := range l.Bins {
		if p.bins[bin].lit > 0 || s.At-l.Bins[bin].At > covering {
			l.Bins[bin] = loss{}
		}
		dark = dark || p.bins[bin].lit == 0 && p.bins[bin].used > 0
	}
	sensor := s.Pose.Compose(s.Mount).Frame()
	for i := 0; dark && i < len(l.Witnesses); i++ {
		for _, witness := range l.Witnesses[i] {
			local := sensor.Inner(witness)
			if bin, r := binOf(local.Angle()), local.Norm(); p.bins[bin].lit == 0 && p.bins[bin].used > 0 && r > s.RangeMin {
				l.Bins[bin] = loss{r, s.At}
			}
		}
	}
	rover, newest := s.Pose.Frame(), slices.Grow(l.Witnesses[1][:0], bins)
	for _, t := range p.bins {
		if t.last != nil {
			newest = append(newest, rover.Outer(t.last.Point()))
		}
	}
	l.Witnesses = [2][]nav.Point{newest, l.Witnesses[0]}
}

// in returns how many bins of a sector have lost an echo from within reach since a time, and the metres of surface that those stand for.
func (l *losses) in(s sector, since time.Duration, reach float64) (lost int, metres float64) {
	for bin := range s.each() {
		if b := l.Bins[bin]; b.Range > 0 && b.Range <= reach && b.At >= since {
			lost, metres = lost+1, metres+b.Range*binWidth
		}
	}
	return lost, metres
}

// wallsHaveGone reports whether an empty scan follows the loss of most of the view, or of more near surface than moves at once.
func (l *losses) wallsHaveGone(s *scan.Scan, p *profile) bool {
	const near, length, atOnce = 3.0, 3.5, 500 * time.Millisecond // metres, metres
	all, used := sector{Bins: bins}, 0
	for _, t := range p.bins {
		used += count(t.used > 0)
	}
	lost, _ := l.in(all, 0, math.Inf(1))
	_, metres := l.in(all, s.At-atOnce, near)
	return (3*lost >= 2*used || metres >= length) && !l.likeFloor(s)
}

// likeFloor reports whether what was lost lay along one line across the rover's way, as the floor does when the rover pitches.
func (l *losses) likeFloor(s *scan.Scan) bool {
	const oblique, spread = 0.4, 1.6 // the cosine beyond which a bin is too coarse to tell; of the furthest over the nearest
	least, most := math.Inf(1), math.Inf(-1)
	for bin, b := range l.Bins {
		if cos := math.Cos(s.Mount.Yaw + (float64(bin)+0.5)*binWidth); b.Range > 0 && math.Abs(cos) > oblique {
			least, most = min(least, b.Range*cos), max(most, b.Range*cos)
		}
	}
	return least > 0 && most < spread*least || most < 0 && least > spread*most
}

// cutsSurface reports whether what a sector has lost went on beyond one of its rims. Someone who has crossed an opening did not.
func (l *losses) cutsSurface(s sector, rims *[2]rim) bool {
	const inwards, alike = 2, 0.3 // bins; a share of the range
	for i, r := range rims {
		for bin := range (sector{s.First + i*(s.Bins-inwards), inwards}).each() {
			if lost := l.Bins[bin].Range; lost > 0 && math.Abs(lost-r.Range) < alike*lost {
				return true
			}
		}
	}
	return false
}
