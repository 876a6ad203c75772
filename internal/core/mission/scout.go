package mission

import (
	"time"

	"roverd/nav/route"
)

const (
	scoutInterval = 300 * time.Millisecond
	scoutAgain    = 2 * time.Second // after the way round proved too long
	maxScouted    = 2000            // updates of one Goto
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
func (r *Runner) guessing() bool {
	w := &r.s.Manager.Route().Waypoints[r.s.Follower.Blockage(r.view).Waypoint]
	ahead := r.s.Manager.Ahead()
	return r.view.Map == nil && w.Edge == route.Edge{} && (w.Row == 0 || len(ahead) > 0 && ahead[0].Row == 0)
}

func (r *Runner) scout() {
	l := &r.s.Leg
	s := &l.Scout
	if !r.s.Follower.Obstructed() {
		s.Bending = 0
	} else if !r.view.AtRest() {
		s.Bending += r.view.Tick
	}
	if answer, done := r.Answer(&s.Query); done {
		// A long way round can wait until it is clear that what is in the way stays.
		worthwhile := r.s.Follower.Left() + r.setup.Follow.TargetVelocity*r.setup.BlockedWait/2
		if s.Next = r.now() + scoutAgain; answer.Outcome == route.Planned && answer.Route.Stats.Length <= worthwhile {
			r.askScouted()
		}
		return
	}
	if s.Asked || s.Query.ID != 0 || r.now() < s.Next || l.Scouted >= maxScouted || !r.view.NewScan || !r.guessing() {
		return
	}
	switch broken := r.s.Follower.Blockage(r.view).Broken; {
	case r.setup.BlockedWait == 0 && (broken || r.s.Follower.Obstructed()):
		r.askScouted()
	case s.Bending > max(r.setup.BlockedWait, longestBend) && l.NextRow == 0:
		// It is too big for the band. On a list the band is left to it, as the row aimed at may lie inside.
		r.askScouted()
	case broken:
		s.Query = r.Ask(r.request("", true))
	}
}

func (r *Runner) askScouted() {
	l := &r.s.Leg
	l.Scout.Asked = true
	l.Scouted++
	r.ask("something stands on the route", true)
}

// takeScoutedRoute switches to the update once it is there. If it failed, the old route stays in force.
func (r *Runner) takeScoutedRoute() {
	s := &r.s.Leg.Scout
	if !s.Asked || r.s.Manager.Busy() {
		return
	}
	*s = scout{Next: r.now() + scoutAgain}
	if r.s.Manager.Outcome() == route.Planned {
		s.Next = r.now() + scoutInterval
		r.adopt()
	}
}

func (r *Runner) recallScout() {
	r.s.Manager.Abandon("the rover has stopped following")
	r.s.Leg.Scout = scout{}
}
