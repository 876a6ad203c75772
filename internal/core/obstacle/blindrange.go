package obstacle

import (
	"math"
	"time"

	"roverd/internal/core/scan"
)

// Where a LiDAR's blind range reaches beyond the footprint, a leg can walk into it. A wall that the
// rover drives up to stays where it was last seen, but a leg may have come right up to the bumper.
const (
	// stride is the most metres that a leg covers between two scans.
	stride = 0.35
	// approach is the metres by which an echo must have come nearer to be more than noise.
	approach = 0.03
	// enoughPoints make a leg. One may be noise.
	enoughPoints = 2
	// hiddenGap is how far outside the footprint a hidden thing is taken to be. It is within the guard's margin.
	hiddenGap = 0.015
	// hiddenSpread is the radians to either side of where it went in over which it is taken to be.
	hiddenSpread = math.Pi / 4
)

// findHidden appends the beams on which something has gone into the blind range since the last
// scan, or is still moving about in it. It also notes whether something is about to.
func (m *Memory) findHidden(v *view, state *sensorState, beams []int) []int {
	wasApproached, nearer, vanished, left := state.Approached, 0, 0, false
	state.Approached = false
	if v.RangeMin <= min(m.body.Front-v.Mount.X, m.body.Rear+v.Mount.X, m.body.Width/2-math.Abs(v.Mount.Y))+hiddenGap {
		return beams
	}
	sensor, near := v.rover.Outer(v.Mount.Point), v.RangeMin+2*stride
	for i := range m.s.Points {
		p := &m.s.Points[i]
		if d := p.Sub(sensor); d.Dot(d) > near*near || p.Kind != hidden && !v.sawLast(p) && !state.sawAtRest(p, v) {
			continue
		}
		beam, b, distance := v.towards(v.rover.Inner(p.Point))
		if b == nil || len(beams) == cap(beams) {
			continue
		}
		outside := distance - v.RangeMin
		left = left || outside < stride && (b.Range > distance+sameSurface || b.Range == 0 && v.sawLast(p))
		if v.sawLast(p) && v.nearer(beam, distance) {
			nearer++
		} else if points := v.wentIn(p, beam, outside, wasApproached); points > 0 {
			beams, vanished = append(beams, beam), vanished+points
		}
	}
	state.Approached = nearer >= enoughPoints
	if vanished < enoughPoints {
		beams = beams[:0]
	}
	if left && (wasApproached || v.still) {
		beams = m.appendShadowed(v, beams)
	}
	return beams
}

// wentIn returns for how many points it counts that something is in the blind range on a beam.
// p was remembered on that beam, so many metres outside that range.
func (v *view) wentIn(p *point, beam int, outside float64, wasApproached bool) (points int) {
	const widest = 2 * hiddenSpread // radians; a wider dark row is open ground
	switch {
	case !v.dark(beam):
	case p.Kind == hidden: // it may be moving about in there
		if v.still && outside < 0 && v.darkFor(beam, -1, widest)+v.darkFor(beam, 1, widest) < v.beams(widest) {
			return enoughPoints
		}
	case !v.sawLast(p): // it has crept in, or was too thin to cast a shadow at first
		if outside < 2*approach && v.inShadow(beam) {
			return enoughPoints
		}
	case wasApproached && outside < stride || outside < 2*approach && (v.still || outside > approach):
		return 1
	}
	return 0
}

// appendShadowed appends the beams on which the background has just gone dark. A leg
// that enters the blind range at a slant leaves the beams that it was seen on, and hides others.
func (m *Memory) appendShadowed(v *view, beams []int) []int {
	for i := 0; i < len(m.s.Points) && len(beams) < cap(beams); i++ {
		if p := &m.s.Points[i]; v.sawLast(p) {
			if beam, b, distance := v.towards(v.rover.Inner(p.Point)); b != nil && distance > v.RangeMin+2*stride && distance < v.RangeMax && v.dark(beam) {
				beams = append(beams, beam)
			}
		}
	}
	return beams
}

// sawLast reports whether p comes from this sensor's scan before this one.
func (v *view) sawLast(p *point) bool { return p.Fresh && int(p.Sensor) == v.sensor }

// sawAtRest reports whether this sensor has seen p a short while ago, and since the rover came to rest.
func (s *sensorState) sawAtRest(p *point, v *view) bool {
	const lately = 3 * time.Second
	return p.Kind < hidden && int(p.Sensor) == v.sensor && p.At > s.MovedAt && p.At > v.At-lately
}

// inShadow reports whether the dark row around a beam has something further off to both sides.
// A wall that reaches into the blind range goes on at its edge instead.
func (v *view) inShadow(beam int) bool {
	for _, side := range [...]int{-1, 1} {
		if i := v.Beside(beam, side*(v.darkFor(beam, side, 2*hiddenSpread)+1)); i >= 0 && v.Beams[i].Solid() && v.Beams[i].Range < v.RangeMin+2*approach {
			return false
		}
	}
	return true
}

// nearer reports whether a beam and its neighbours all end a step short of distance.
func (v *view) nearer(beam int, distance float64) bool {
	for after := -1; after <= 1; after++ {
		i := v.Beside(beam, after)
		if i < 0 || !v.Beams[i].Solid() || v.Beams[i].Range > distance-approach || v.Beams[i].Range < distance-stride {
			return false
		}
	}
	return true
}

func (v *view) beams(radians float64) int { return int(math.Ceil(radians / v.Step)) }

// darkFor returns how many beams to one side of a beam, within so many radians, have no solid echo.
func (v *view) darkFor(beam, side int, radians float64) (n int) {
	for most := v.beams(radians); n < most; n++ {
		if i := v.Beside(beam, side*(n+1)); i < 0 || v.Beams[i].Solid() || v.Beams[i].Class == scan.Unused {
			break
		}
	}
	return n
}

// dark reports whether a beam lies in a row without echoes that is too wide to be lost beams.
func (v *view) dark(beam int) bool {
	const wide, longestLoss = 0.12, 6 // radians, and beams
	radians := max(wide, longestLoss*v.Step)
	return v.Beams[beam].Class == scan.Silent && v.darkFor(beam, -1, radians)+v.darkFor(beam, 1, radians) >= v.beams(radians)
}

// addHidden fills the blind range with points, from the footprint outwards, wherever the beams around the given ones are dark.
func (m *Memory) addHidden(v *view, beams []int) {
	const fine, coarse = 0.005, 0.03 // metres along a beam, to the first point and between points
	first, count := 0, 0             // the beams that were filled last
	for _, beam := range beams {
		if (beam-first+len(v.Beams))%len(v.Beams) < count {
			continue
		}
		before := v.darkFor(beam, -1, hiddenSpread)
		first, count = v.Beside(beam, -before), before+1+v.darkFor(beam, 1, hiddenSpread)
		for after := range count {
			b := &v.Beams[v.Beside(first, after)]
			for metres := fine; metres < v.RangeMin; metres += fine {
				if p := b.At(metres); m.body.Gap(p) >= hiddenGap {
					m.guess(v, p, point{Kind: hidden, At: v.At})
					metres += coarse
				}
			}
		}
	}
}

// InBlindRange reports whether something is remembered in the blind range of a scan's sensor, or at its edge.
func (m *Memory) InBlindRange(s *scan.Scan) bool {
	sensor := s.Pose.Frame().Outer(s.Mount.Point)
	for i := range m.s.Points {
		if m.s.Points[i].Dist(sensor) < s.RangeMin+approach {
			return true
		}
	}
	return false
}
