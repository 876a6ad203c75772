package mission

import (
	"fmt"
	"slices"
	"time"

	"roverd/fsm"
	"roverd/nav"
	"roverd/nav/obstacle"
	"roverd/nav/route"
)

const (
	maxReroutes = 25 // of one Goto, before it gives up

	skipStep    = 0.5  // metres between the waypoints that are tried for rejoining a list
	longestSkip = 20.0 // metres
	// A waypoint this near to a rover that can get no further counts as passed.
	asGoodAsPassed = 1.0
)

// A detour is what a leg's routes must avoid, beyond what the map shows.
type detour struct {
	UseSeen  bool
	Closures []closure
	Count    int
}

// A closure is an edge, or a gap, that the rover has failed to get through.
type closure struct {
	Edge route.Edge
	Plug []nav.Point
	At   time.Duration
}

// addTo puts the closures into a request. Like what was seen, they are forgotten after a time.
func (d *detour) addTo(req *route.Request, now time.Duration) {
	d.Closures = slices.DeleteFunc(d.Closures, func(c closure) bool { return now-c.At > obstacle.Lifetime })
	for _, c := range d.Closures {
		if req.Seen = append(req.Seen, c.Plug...); c.Edge != (route.Edge{}) {
			req.Closed = append(req.Closed, c.Edge)
		}
	}
}

// rerouteStep settles what the next route must avoid and, on a waypoint list, where it may rejoin.
type rerouteStep struct {
	fsm.Base[*Runner]
	Rejoin  int // the waypoint that is being tried
	Skipped float64
	Query   Query
}

func (s *rerouteStep) Start(r *Runner) {
	r.recallScout()
	l, snag, blockage := &r.s.Leg, r.snag(), r.s.Follower.Blockage(r.view)
	l.Reason = fmt.Sprintf("the way is blocked at (%.1f, %.1f)", blockage.At.Origin.X, blockage.At.Origin.Y)
	l.Detour.UseSeen, l.Broken = true, blockage.Broken
	l.Detour.Count++
	snag.Reroutes++

	waypoints := r.s.Manager.Route().Waypoints
	c := closure{Edge: waypoints[blockage.Waypoint].Edge, At: r.now()}
	if snag.Reroutes > 1 { // the planner, with all that was seen, still believed in this gap
		c.Plug = plug(blockage.At, r.setup.Body.Width)
	}
	l.Detour.Closures = append(l.Detour.Closures, c)

	// On a list, the rows short of the blockage would only lead back to it.
	for s.Rejoin = len(waypoints) - len(r.s.Manager.Ahead()); s.Rejoin < len(waypoints)-1; s.Rejoin++ {
		w := &waypoints[s.Rejoin]
		inReach := w.Dist(r.view.Pose.Point) <= asGoodAsPassed+r.setup.Follow.AvoidDist && !w.Stop && w.Visit == ""
		if w.Row > 0 && (s.Rejoin >= blockage.Waypoint || !inReach && !skippable(w)) {
			break
		}
	}
	s.try(r)
}

func plug(at nav.Frame, width float64) (points []nav.Point) {
	for y := -width / 2; y <= width/2; y += 0.05 {
		points = append(points, at.Outer(nav.Point{Y: y}))
	}
	return points
}

func skippable(w *route.Waypoint) bool { return !w.NoSkip && !w.Stop && w.Visit == "" }

// try asks whether the list can be rejoined at s.Rejoin.
func (s *rerouteStep) try(r *Runner) {
	if waypoints := r.s.Manager.Route().Waypoints; s.Rejoin < len(waypoints) && waypoints[s.Rejoin].Row > 1 {
		req := r.request("", true)
		req.NextRow = waypoints[s.Rejoin].Row
		s.Query = r.Ask(req)
	}
}

func (s *rerouteStep) Run(r *Runner) fsm.Result {
	l := &r.s.Leg
	if l.Detour.Count > maxReroutes {
		l.Detour.Count, l.NextProbe = 0, r.now()+obstacle.Lifetime
		return r.giveUp(fmt.Sprintf("%s, and %d other routes have not helped", l.Reason, maxReroutes))
	}
	if answer, done := r.Answer(&s.Query); done && answer.Outcome == route.Planned {
		l.NextRow = r.s.Manager.Route().Waypoints[s.Rejoin].Row
	} else if done && answer.Outcome == route.NoWay && s.skip(r.s.Manager.Route().Waypoints) {
		s.try(r)
	}
	if s.Query.ID != 0 {
		return fsm.Result{}
	}
	return fsm.Done(planning, l.Reason)
}

// skip moves on to a later waypoint, if those between may be left out.
func (s *rerouteStep) skip(waypoints []route.Waypoint) (moved bool) {
	for goal := s.Skipped + skipStep; s.Skipped < min(goal, longestSkip) && s.Rejoin+1 < len(waypoints) && skippable(&waypoints[s.Rejoin]); s.Rejoin++ {
		s.Skipped += waypoints[s.Rejoin].Dist(waypoints[s.Rejoin+1].Point)
		moved = true
	}
	return moved
}
