package navigate

import (
	"time"

	"roverd/nav/route"
)

const (
	scoutInterval = 300 * time.Millisecond
	scoutAgain    = 2 * time.Second // after the way round proved too long
	maxScouted    = 2000            // updates of one leg
	longestBend   = 10.0            // seconds
)

// A scout updates the route while the rover drives on. With no map, a route is only a guess
// across unknown ground, and finding something on it is no reason to stop and wait.
type scout struct {
	Query   Query
	Asked   bool // the update itself is out
	Next    time.Duration
	Bending float64 // seconds for which the band has been going round something
}

// guessing reports whether the route ahead runs over ground of which nothing was known.
func (n *Navigator) guessing() bool {
	w := &n.s.Manager.Route().Waypoints[n.s.Follower.Blockage(&n.view).Waypoint]
	ahead := n.s.Manager.Ahead()
	return n.view.Map == nil && w.Edge == route.Edge{} && (w.Row == 0 || len(ahead) > 0 && ahead[0].Row == 0)
}

func (n *Navigator) scout() {
	l := &n.s.Leg
	s := &l.Scout
	if !n.s.Follower.Obstructed() {
		s.Bending = 0
	} else if !n.view.AtRest() {
		s.Bending += n.view.Tick
	}
	answer, done := n.Answer(&s.Query)
	if done {
		// A long way round can wait until it is clear that what is in the way stays.
		worthwhile := n.s.Follower.Left() + n.setup.Follow.TargetVelocity*n.setup.BlockedWait/2
		s.Next = n.now() + scoutAgain
		if answer.Outcome == route.Planned && answer.Route.Stats.Length <= worthwhile {
			n.askScouted()
		}
		return
	}
	if s.Asked || s.Query.ID != 0 || n.now() < s.Next || l.Scouted >= maxScouted || !n.view.NewScan || !n.guessing() {
		return
	}
	switch broken := n.s.Follower.Blockage(&n.view).Broken; {
	case n.setup.BlockedWait == 0 && (broken || n.s.Follower.Obstructed()):
		n.askScouted()
	case s.Bending > max(n.setup.BlockedWait, longestBend) && l.NextRow == 0:
		// It is too big for the band. On a list the band is left to it, as the row aimed at may lie inside.
		n.askScouted()
	case broken:
		s.Query = n.query(n.request("", true))
	}
}

func (n *Navigator) askScouted() {
	l := &n.s.Leg
	l.Scout.Asked = true
	l.Scouted++
	n.ask("something stands on the route", true)
}

// takeScoutedRoute switches to the update once it is there. If it failed, the old route stays in force.
func (n *Navigator) takeScoutedRoute() {
	s := &n.s.Leg.Scout
	if !s.Asked || n.s.Manager.Busy() {
		return
	}
	*s = scout{Next: n.now() + scoutAgain}
	if n.s.Manager.Outcome() == route.Planned {
		s.Next = n.now() + scoutInterval
		n.adopt()
	}
}

func (n *Navigator) stopScouting() {
	n.Cancel(&n.s.Leg.Scout.Query)
	n.s.Manager.Abandon("the rover has stopped following")
	n.s.Leg.Scout = scout{}
}
