package planner

import (
	"slices"

	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/route"
)

// zones are the keep-outs in force, tested against the rover's footprint.
type zones struct {
	keepouts  []site.Keepout
	footprint nav.Footprint
}

func polygons(keepouts []site.Keepout) []nav.Polygon {
	var all []nav.Polygon
	for _, k := range keepouts {
		all = append(all, k.Polygon)
	}
	return all
}

// at returns a zone that the rover would reach into at p, or nil.
func (z zones) at(p nav.Point) *site.Keepout { return z.across(p, p) }

// across returns a zone that the rover would reach into between a and b, or nil.
func (z zones) across(a, b nav.Point) *site.Keepout {
	for i, k := range z.keepouts {
		if comesWithin(k.Polygon, a, b, z.footprint.Width/2) {
			return &z.keepouts[i]
		}
	}
	return nil
}

// along is across for a line of waypoints.
func (z zones) along(line []route.Waypoint) *site.Keepout {
	for i := 0; i < len(line) && len(z.keepouts) > 0; i++ {
		if zone := z.across(line[max(0, i-1)].Point, line[i].Point); zone != nil {
			return zone
		}
	}
	return nil
}

// beside reports whether p is too near a zone for the rover to turn off there.
func (z zones) beside(p nav.Point) bool {
	return slices.ContainsFunc(z.keepouts, func(k site.Keepout) bool { return k.Polygon.Dist(p) < z.footprint.Radius()+near })
}

func comesWithin(g nav.Polygon, a, b nav.Point, reach float64) bool {
	if g.Dist(a) < reach || g.Dist(b) < reach {
		return true
	}
	apart := func(a, b, c, d nav.Point) bool { // c and d lie on different sides of the line ab
		return (b.Sub(a).Cross(c.Sub(a)) > 0) != (b.Sub(a).Cross(d.Sub(a)) > 0)
	}
	for i, c := range g {
		d := g[(i+1)%len(g)]
		if _, dist := c.Project(a, b); dist < reach || apart(a, b, c, d) && apart(c, d, a, b) {
			return true
		}
	}
	return false
}
