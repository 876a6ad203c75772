package locate

import (
	"math"

	"roverd/nav"
)

// An agreement says how a scan agrees with the map. Walls are counted in patches rather than beams, so that a door
// counts the same from near as from far.
type agreement struct {
	fit      float64 // the share of echoes that lie on walls
	seen     int     // patches of wall that gave an echo
	pierced  int     // patches of wall that a beam went through, to end where there is none
	unmapped int     // patches of distant wall that the map lacks
	silent   int     // patches of wall that gave no echo, though further ones did
}

const wallPatch = 0.25 // metres

// compare compares the scan with the map, for a rover at pose.
func (t *Tracker) compare(pose nav.Pose, sensor nav.Point) (v agreement) {
	const margin, distant = 0.4, 2.0
	f, frame := t.field, pose.Frame()
	from, near := frame.Outer(sensor), 0.08+f.m.Resolution/2
	lastSeen := nav.Point{X: math.Inf(1)}
	lastPierced, lastUnmapped, hits := lastSeen, lastSeen, 0
	for i := range t.echoes {
		p := frame.Outer(t.echoes[i].at)
		if gap := f.gap(f.cells(p)); gap < near && gap > -margin {
			hits++
			if squared(p.Sub(lastSeen)) > wallPatch*wallPatch {
				v.seen, lastSeen = v.seen+1, p
			}
		} else if at, ok := f.crossing(from, p, margin); ok && squared(at.Sub(lastPierced)) > wallPatch*wallPatch {
			v.pierced, lastPierced = v.pierced+1, at
		} else if t.echoes[i].flat && squared(p.Sub(from)) > distant*distant && squared(p.Sub(lastUnmapped)) > wallPatch*wallPatch {
			v.unmapped, lastUnmapped = v.unmapped+1, p
		}
	}
	v.fit = float64(hits) / float64(len(t.echoes))
	if v.mostlyUnmapped() {
		v.silent = t.silentWalls(frame, from)
	}
	return v
}

// mostlyUnmapped reports whether the scan shows much, and little of it is on the map.
// That alone proves nothing, since a hall may have filled with goods.
func (v agreement) mostlyUnmapped() bool { return v.fit < 0.35 && v.unmapped >= 16 }

// silentWalls counts patches of mapped wall in the gaps between echoes. Glass and black paint give no echo either, so
// it is used only for a scan that is mostly unmapped.
func (t *Tracker) silentWalls(frame nav.Frame, from nav.Point) (patches int) {
	const every, widest, furthest = 0.06, 2.5, 10.0 // radians, radians, metres
	reach, last := 0.0, nav.Point{X: math.Inf(1)}
	for _, e := range t.echoes {
		reach = max(reach, squared(frame.Outer(e.at).Sub(from)))
	}
	reach = min(furthest, 0.9*math.Sqrt(reach))
	for i := 1; i < len(t.echoes); i++ {
		before, after := t.echoes[i-1], t.echoes[i]
		a, b := frame.Outer(before.at).Sub(from), frame.Outer(after.at).Sub(from)
		gap := math.Atan2(a.Cross(b), a.Dot(b))
		// Thinning leaves gaps too, but those have many echoes in them.
		if math.Abs(gap) > widest || math.Abs(gap) < 0.04*float64(after.beam-before.beam) {
			continue
		}
		for turn := every; turn < math.Abs(gap)-every; turn += every {
			to := nav.Pose{Point: from, Yaw: a.Angle() + math.Copysign(turn, gap)}.Advance(reach, 0)
			if at, ok := t.field.crossing(from, to.Point, 0); ok && squared(at.Sub(last)) > wallPatch*wallPatch {
				patches, last = patches+1, at
			}
		}
	}
	return patches
}

// contradicts reports whether more wall is missing than a door or a cupboard accounts for.
func (v agreement) contradicts() bool {
	switch {
	case v.mostlyUnmapped() && v.pierced+v.silent >= 6, v.fit < 0.25 && v.pierced >= 5 && 2*v.pierced >= v.seen:
		return true
	case v.fit < 0.45:
		return v.pierced >= 7 && 3*v.pierced > v.seen
	}
	return v.fit < 0.55 && v.pierced >= 7 && 2*v.pierced > v.seen
}

// confirms reports whether the scan is positive evidence for the pose.
func (v agreement) confirms() bool {
	return v.fit > 0.7 && v.seen >= 6 && 4*v.pierced < v.seen || v.fit > 0.4 && v.seen >= 12 && 10*v.pierced < v.seen
}
