package gridplan

import (
	"errors"
	"slices"

	"roverd/nav"
)

// A zone is a keep-out, grown by pad.
type zone struct {
	outline nav.Polygon
	bounds  box
	pad     float64
}

func newZone(outline nav.Polygon, frame nav.Frame, pad float64) zone {
	if slices.ContainsFunc(outline, func(p nav.Point) bool { return !inRange(p) }) {
		const far = 2 * maxCoordinate
		outline = nav.Polygon{{X: -far, Y: -far}, {X: far, Y: -far}, {X: far, Y: far}, {X: -far, Y: far}}
	}
	z := zone{outline: make(nav.Polygon, len(outline)), pad: pad}
	for i, p := range outline {
		z.outline[i] = frame.Inner(p)
	}
	z.bounds = boxOf(z.outline[0], z.outline...)
	return z
}

// nearest returns the nearer of known and the zone.
func (z *zone) nearest(p nav.Point, known contact) contact {
	if !z.bounds.near(p, known.dist+z.pad) {
		return known
	}
	dist := z.outline.Dist(p)
	switch {
	case dist-z.pad >= known.dist:
		return known
	case dist <= z.pad:
		return contact{}
	}
	for i, a := range z.outline {
		b := z.outline[(i+1)%len(z.outline)]
		if t, d := p.Project(a, b); d <= dist+epsilon {
			return contact{dist - z.pad, unit(p.Sub(a.Lerp(b, t)))}
		}
	}
	return known
}

// within reports whether the grown zone comes nearer to p than reach.
func (z *zone) within(p nav.Point, reach float64) bool {
	return z.nearest(p, contact{dist: reach}).dist < reach
}

// inZone reports whether, at some heading, a rover at p would be partly in a keep-out.
func (w *world) inZone(p nav.Point) bool {
	return slices.ContainsFunc(w.zones, func(z zone) bool { return z.within(p, w.limit-zoneMargin-epsilon) })
}

// leaveZones returns the shortest way to ground that is clear of keep-outs.
// On it, the zones that hold the start do not count, and those that only touch
// the rover count as walls.
func (p *Planner) leaveZones(start nav.Frame) ([]nav.Point, error) {
	w, at := &p.world, start.Origin
	all, everything := w.zones, w.extent(boxOf(at))
	defer func() { w.zones = all }()
	w.zones = nil
	for _, z := range all {
		if z.within(at, w.limit) {
			z.pad = 0
		}
		if z.outline.Dist(at) > epsilon {
			w.zones = append(w.zones, z)
		}
	}
	outside := func(q nav.Point) bool {
		return !slices.ContainsFunc(all, func(z zone) bool { return z.within(q, w.limit+zoneMargin) })
	}
	err := errBlocked
	for l := range w.lattices(boxOf(at), everything) {
		var raw []nav.Point
		if raw, err = p.search.toNearest(l, at, outside); err == nil {
			return p.band.smooth(raw, l.step), nil
		}
	}
	return nil, err
}

// checkGoal says why the extra obstacles or the walls forbid stopping at p.
func (w *world) checkGoal(p nav.Point) error {
	switch {
	case w.inZone(p):
		return errors.New("is in a keep-out zone, or too near one for the rover")
	case w.solid(p, w.stand).dist < max(w.stand/2, w.stand-seenNoise):
		return errors.New("is taken up by an obstacle")
	}
	return nil
}
