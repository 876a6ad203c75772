package core

import "roverd/nav"

// Telemetry is a little of the last tick's estimate, for people to look at.
type Telemetry struct {
	Odometry  nav.Pose  // in the odometry's frame
	Origin    nav.Pose  // of that frame, on the map
	Moving    nav.Twist // as measured
	Distance  float64   // metres driven
	Clearance float64   // from the footprint to the nearest known obstacle; -1 if none is near
}

// Telemetry changes nothing, and allocates nothing.
func (c *Core) Telemetry() Telemetry {
	est := &c.estimate
	t := Telemetry{Odometry: est.Odometry, Origin: est.Origin, Moving: est.Moving, Distance: est.Distance, Clearance: -1}
	for i, p := range est.Obstacles {
		if gap := max(0, c.setup.Estimate.Body.Gap(p)); i == 0 || gap < t.Clearance {
			t.Clearance = gap
		}
	}
	return t
}

// AppendBand appends the way that the rover means to take over the next few metres, on the map.
func (c *Core) AppendBand(points []nav.Point) []nav.Point { return c.Navigator.AppendBand(points) }

// AppendRoute appends the waypoints of the route that is being driven.
func (c *Core) AppendRoute(points []nav.Point) []nav.Point { return c.Navigator.AppendRoute(points) }

// AppendKeepouts appends the names of the zones in force.
func (c *Core) AppendKeepouts(names []string) []string {
	return c.site.AppendInForce(names, c.Keepouts)
}
