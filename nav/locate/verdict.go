package locate

import (
	"math"

	"roverd/nav"
)

// A verdict says how a scan agrees with the map. Walls are counted in patches
// rather than beams, so that a door counts the same from near as from far.
type verdict struct {
	fit     float64 // the share of echoes that lie on walls
	seen    int     // patches of wall that gave an echo
	pierced int     // patches of wall that a beam went through, to end where there is none
}

// judge compares the scan with the map, for a rover at pose.
func (t *Tracker) judge(pose nav.Pose, sensor nav.Point) (v verdict) {
	const patch, margin = 0.25, 0.4
	f, frame := t.field, pose.Frame()
	from, near := frame.Outer(sensor), 0.08+f.m.Resolution/2
	lastSeen := nav.Point{X: math.Inf(1)}
	lastPierced, hits := lastSeen, 0
	for i := range t.echoes {
		p := frame.Outer(t.echoes[i].at)
		if gap := f.gap(f.cells(p)); gap < near && gap > -margin {
			if hits++; squared(p.Sub(lastSeen)) > patch*patch {
				v.seen, lastSeen = v.seen+1, p
			}
		} else if at, ok := f.crossing(from, p, margin); ok && squared(at.Sub(lastPierced)) > patch*patch {
			v.pierced, lastPierced = v.pierced+1, at
		}
	}
	v.fit = float64(hits) / float64(len(t.echoes))
	return v
}

// contradicts reports whether more wall is missing than a door or a cupboard accounts for.
func (v verdict) contradicts() bool {
	return v.fit < 0.55 && v.pierced >= 7 && 2*v.pierced > v.seen || v.fit < 0.25 && v.pierced >= 5 && v.pierced >= v.seen/2
}

// confirms reports whether the scan speaks for the pose, and not merely fails to speak against it.
func (v verdict) confirms() bool {
	return v.fit > 0.7 && v.seen >= 6 && 4*v.pierced < v.seen || v.fit > 0.4 && v.seen >= 12 && 10*v.pierced < v.seen
}
