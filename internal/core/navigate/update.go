package navigate

import (
	"time"

	"roverd/nav/route"
)

const (
	updateInterval = 300 * time.Millisecond
	updateBackoff  = 2 * time.Second // after the way round proved too long
	maxUpdates     = 2000            // updates of one leg
	longestBend    = 10.0            // seconds
)

// A routeUpdate replans while the rover drives on. With no map, a route is only a guess
// across unknown ground, and finding something on it is no reason to stop and wait.
type routeUpdate struct {
	Query     Query
	Requested bool // the new route has been requested
	Next      time.Duration
	Bending   float64 // seconds for which the band has been going round something
}

// onUnknownGround reports whether the route ahead runs over ground of which nothing was known.
func (n *Navigator) onUnknownGround() bool {
	w := &n.s.Manager.Route().Waypoints[n.s.Follower.Blockage(&n.view).Waypoint]
	ahead := n.s.Manager.Ahead()
	return n.view.Map == nil && w.Edge == route.Edge{} && (w.Row == 0 || len(ahead) > 0 && ahead[0].Row == 0)
}

func (n *Navigator) updateRoute() {
	l := &n.s.Leg
	s := &l.Update
	if !n.s.Follower.Obstructed() {
		s.Bending = 0
	} else if !n.view.AtRest() {
		s.Bending += n.view.Tick
	}
	answer, done := n.Answer(&s.Query)
	if done {
		// A long detour can wait until it is clear that the obstacle stays.
		worthwhile := n.s.Follower.Left() + n.setup.Follow.TargetVelocity*n.setup.BlockedWait/2
		s.Next = n.now() + updateBackoff
		if answer.Outcome == route.Planned && answer.Route.Stats.Length <= worthwhile {
			n.requestUpdate()
		}
		return
	}
	if s.Requested || s.Query.ID != 0 || n.now() < s.Next || l.Updates >= maxUpdates || !n.view.NewScan || !n.onUnknownGround() {
		return
	}
	switch broken := n.s.Follower.Blockage(&n.view).Broken; {
	case n.setup.BlockedWait == 0 && (broken || n.s.Follower.Obstructed()):
		n.requestUpdate()
	case s.Bending > max(n.setup.BlockedWait, longestBend) && l.NextRow == 0:
		// The obstacle is too big for the band. On a waypoint list the band keeps trying, as the next row may lie inside the obstacle.
		n.requestUpdate()
	case broken:
		s.Query = n.query(n.newRequest("", true))
	}
}

func (n *Navigator) requestUpdate() {
	l := &n.s.Leg
	l.Update.Requested = true
	l.Updates++
	n.requestRoute("something stands on the route", true)
}

// adoptUpdate switches to the update once it is there. If it failed, the old route stays in force.
func (n *Navigator) adoptUpdate() {
	s := &n.s.Leg.Update
	if !s.Requested || n.s.Manager.Busy() {
		return
	}
	*s = routeUpdate{Next: n.now() + updateBackoff}
	if n.s.Manager.Outcome() == route.Planned {
		s.Next = n.now() + updateInterval
		n.adopt()
	}
}

func (n *Navigator) cancelUpdate() {
	n.Cancel(&n.s.Leg.Update.Query)
	n.s.Manager.Abandon("the rover has stopped following")
	n.s.Leg.Update = routeUpdate{}
}
