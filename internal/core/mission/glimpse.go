package mission

import "roverd/nav"

// AppendBand appends the follower's band, if a route is being driven.
func (r *Runner) AppendBand(points []nav.Point) []nav.Point {
	if !r.s.Leg.Routed {
		return points
	}
	return r.s.Follower.AppendBand(points)
}

// AppendRoute appends the waypoints of the route that is being driven, if one is.
func (r *Runner) AppendRoute(points []nav.Point) []nav.Point {
	if r.s.Leg.Routed {
		waypoints := r.s.Manager.Route().Waypoints
		for i := range waypoints {
			points = append(points, waypoints[i].Point)
		}
	}
	return points
}

// AppendKeepouts appends the names of the zones in force.
func (r *Runner) AppendKeepouts(names []string) []string {
	for i, k := range r.setup.Keepouts {
		if r.s.Keepouts[i] {
			names = append(names, k.Name)
		}
	}
	return names
}
