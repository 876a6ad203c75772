package gridplan

import (
	"math"

	"roverd/nav"
)

const (
	minStride = 0.01  // metres between the points at which a line is tested
	sameWall  = 0.7   // cosine of the angle within which two obstacles are on the same side
	roughness = 0.005 // metres by which a line that leads away from a wall may near it again
)

// A contact is the nearest obstacle to some point.
type contact struct {
	dist float64   // at most the reach asked for
	away nav.Point // unit vector; zero if nothing is in reach, or from inside
}

// A world answers, exactly, how near things are to the rover.
type world struct {
	clearances
	walls *walls // nil without a map
	seen  cloud
	zones []zone

	collisions       []disc // found during this plan
	collisionsBarred bool
}

// solid finds the nearest wall or seen point.
func (w *world) solid(p nav.Point, reach float64) contact {
	near := contact{dist: reach}
	if w.walls != nil {
		near = w.walls.nearest(p, reach)
	}
	return w.seen.nearest(p, near)
}

// nearest finds the nearest obstacle of any kind.
func (w *world) nearest(p nav.Point, reach float64) contact {
	return w.nearestZone(p, w.solid(p, reach))
}

// extra returns the distance to the nearest obstacle that is not on the map.
func (w *world) extra(p nav.Point, reach float64) float64 {
	return w.nearestZone(p, w.seen.nearest(p, contact{dist: reach})).dist
}

func (w *world) nearestZone(p nav.Point, known contact) contact {
	for i := range w.zones {
		known = w.zones[i].nearest(p, known)
	}
	return known
}

func (w *world) clearance(p nav.Point) float64 { return w.nearest(p, w.preferred).dist }

// lineClear reports whether the whole line from a to b has a clearance of floor.
func (w *world) lineClear(a, b nav.Point, floor float64) bool {
	length, along := a.Dist(b), unit(b.Sub(a))
	for at := 0.0; ; {
		c := w.nearest(a.Add(along.Scale(at)), floor+wallMargin).dist
		if c < floor-epsilon {
			return false
		}
		if at == length {
			return true
		}
		// An obstacle within floor of the line would be seen from one end of a stride this long.
		at = min(length, at+max(minStride, math.Sqrt(max(0, c*c-floor*floor))))
	}
}

// drivable reports whether the line from a to b keeps the minimum clearance. An end may have less, if the clearance
// only grows from there.
func (w *world) drivable(a, b nav.Point) bool {
	if clearA, ok := w.backOff(a, b); ok {
		if clearA == b {
			return true
		}
		clearB, ok := w.backOff(b, clearA)
		return ok && w.lineClear(clearA, clearB, w.limit)
	}
	clearB, ok := w.backOff(b, a)
	return ok && clearB == a
}

// backOff follows the line from a until it has the limit's clearance, or to b.
// It fails if the line nears an obstacle meanwhile.
func (w *world) backOff(a, b nav.Point) (nav.Point, bool) {
	length, along, most := a.Dist(b), unit(b.Sub(a)), 0.0
	for at := 0.0; ; {
		p := a.Add(along.Scale(at))
		if at >= length {
			p = b
		}
		c := w.clearance(p)
		most = max(most, c)
		if c < epsilon || c < most-min(roughness, most/50) {
			return p, false
		}
		if c >= w.limit-epsilon || p == b {
			return p, true
		}
		at += max(minStride/10, min(minStride, c/4))
	}
}

// centre moves p away from the nearest obstacle, by at most reach, to the middle
// of the gap that it is in. It returns the place and its clearance.
func (w *world) centre(p nav.Point, reach float64) (nav.Point, float64) {
	first := w.nearest(p, w.preferred)
	obstacle := p.Sub(first.away.Scale(first.dist))
	// Shrink a ball that touches the first obstacle until it holds no other,
	// not counting the bumps of the same wall.
	radius := first.dist + reach
	for range 4 {
		q := obstacle.Add(first.away.Scale(radius))
		other := w.nearest(q, radius)
		if other.dist > radius-1e-4 || other.away.Dot(first.away) > sameWall && other.dist > first.dist {
			return q, other.dist
		}
		chord := q.Sub(other.away.Scale(other.dist)).Sub(obstacle)
		if chord.Dot(first.away) < epsilon {
			break
		}
		radius = max(first.dist, chord.Dot(chord)/(2*chord.Dot(first.away)))
	}
	return p, first.dist
}

// weightAt is the cost of a metre driven at p, which has that clearance.
func (w *world) weightAt(p nav.Point, clearance float64) float64 {
	if w.nearCollision(p) && clearance < w.turn {
		return w.weight(clearance) + collisionCost
	}
	return w.weight(clearance)
}
