package estimate

import (
	"math"
	"time"

	"roverd/internal/core/scan"
	"roverd/nav"
)

// covering is the longest that a cover is expected to take to go on.
const covering = 6 * time.Second

// losses are the echoes that have vanished from a LiDAR's view. The rover's own motion loses none:
// what it has seen is still there to be seen, in another bin.
type losses struct {
	Witnesses [bins]witness
	Bins      [bins]loss // of those that are still dark
}

// A witness is an echo that should be seen again.
type witness struct {
	nav.Point // in the odometry's frame
	At        time.Duration
	Valid     bool
}

type loss struct {
	Range float64       `json:",omitempty"` // 0 if nothing was lost
	At    time.Duration `json:",omitempty"`
}

func (l *losses) update(s *scan.Scan, p *profile) {
	const oldest = time.Second // a witness stays while a cover closes over the rest of its bin
	earlier, rover, doubt := l.Witnesses, s.Pose.Frame(), false
	for bin, t := range p.bins {
		if t.lit > 0 || s.At-l.Bins[bin].At > covering {
			l.Bins[bin] = loss{}
		}
		l.Witnesses[bin] = witness{}
		if t.broad() {
			l.Witnesses[bin] = witness{rover.Outer(t.first.Point().Lerp(t.last.Point(), 0.5)), s.At, true}
		}
		doubt = doubt || t.used > 0 && !l.Witnesses[bin].Valid
	}
	sensor := s.Pose.Compose(s.Mount).Frame()
	for _, w := range earlier {
		if !doubt || !w.Valid || s.At-w.At > oldest {
			continue
		}
		local := sensor.Inner(w.Point)
		switch bin, r := binOf(local.Angle()), local.Norm(); {
		case p.bins[bin].used == 0 || r <= s.RangeMin || l.Witnesses[bin].Valid:
		case p.bins[bin].lit == 0:
			l.Bins[bin] = loss{r, s.At}
		default:
			l.Witnesses[bin] = w
		}
	}
}

// broad reports whether one surface fills most of a bin. Only the middle of such a one is sure to be met again: beams may miss a post, or the edge of a wall.
func (t *tally) broad() bool {
	const slant = 0.25 // of the range
	return t.last != nil && 4*t.lit >= 3*t.used && math.Abs(t.first.Range-t.last.Range) < slant*t.last.Range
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
