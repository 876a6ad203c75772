package navigate

// A rover that stops for a wall that is only on the map seems to stop for nothing, so these add the wall to the cause.

// wallReach is the metres, beyond the circle that the rover sweeps, within which a wall may be what stops it.
const wallReach = 0.1

// ExplainStop adds a mapped wall that no LiDAR sees to the cause of a stop, if there is one next to the rover.
func (n *Navigator) ExplainStop(cause string) string {
	return n.env.ExplainWall(cause, n.view.Pose.Point, n.setup.Body.Radius()+wallReach)
}

// explainBlockage does so for the place at which the route is blocked.
func (n *Navigator) explainBlockage(cause string) string {
	return n.env.ExplainWall(cause, n.s.Follower.Blockage(&n.view).At.Origin, n.setup.Body.Radius()+wallReach)
}

// explainNoWay does so for the place that made the rover ask for another route, or else for where it stands.
func (n *Navigator) explainNoWay(cause string) string {
	if holdup := &n.s.Leg.Holdup; holdup.Reroutes > 0 {
		return n.env.ExplainWall(cause, holdup.At, n.setup.Body.Radius()+wallReach)
	}
	return n.ExplainStop(cause)
}
