package core

import "roverd/nav"

// A Glimpse is what the core had in mind on its last tick, for people to look at.
type Glimpse struct {
	Odometry  nav.Pose  // in the odometry's frame
	Origin    nav.Pose  // of that frame, on the map
	Moving    nav.Twist // as measured
	Distance  float64   // metres driven
	Clearance float64   // from the footprint to the nearest known obstacle; -1 if none is near
}

// Glimpse changes nothing, and allocates nothing.
func (c *Core) Glimpse() Glimpse {
	s, view := c.s.Senses, c.s.Senses.View()
	g := Glimpse{Odometry: view.Odometry, Origin: s.Origin, Moving: view.Moving, Distance: s.Odometry.Distance(), Clearance: -1}
	for i, p := range view.Obstacles {
		if gap := max(0, c.setup.Senses.Body.Gap(p)); i == 0 || gap < g.Clearance {
			g.Clearance = gap
		}
	}
	return g
}

// AppendBand appends the way that the rover means to take over the next few metres, on the map.
func (c *Core) AppendBand(points []nav.Point) []nav.Point { return c.s.Mission.AppendBand(points) }

// AppendRoute appends the waypoints of the route that is being driven.
func (c *Core) AppendRoute(points []nav.Point) []nav.Point { return c.s.Mission.AppendRoute(points) }

// AppendKeepouts appends the names of the zones in force.
func (c *Core) AppendKeepouts(names []string) []string { return c.s.Mission.AppendKeepouts(names) }
