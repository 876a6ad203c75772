package mission

import (
	"fmt"

	"roverd/fsm"
	"roverd/internal/core/obstacle"
	"roverd/nav"
	"roverd/nav/route"
)

const (
	maxReroutes = 25 // of one Goto, before it gives up

	skipStep    = 0.5  // metres between the waypoints that are tried for rejoining a list
	longestSkip = 20.0 // metres
	// leastReach is the metres within which a waypoint that something covers counts as passed.
	leastReach = 1.0
)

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
	if cause, dist := r.nearestObstacle(blockage.At.Origin); blockage.Broken && dist <= r.setup.Body.Radius()+sameThing {
		c.Cause, c.Seen = cause, true
	}
	l.Detour.Closures = append(l.Detour.Closures, c)

	// On a list, the rows short of the blockage would only lead back to it.
	for s.Rejoin = len(waypoints) - len(r.s.Manager.Ahead()); s.Rejoin < len(waypoints)-1; s.Rejoin++ {
		w := &waypoints[s.Rejoin]
		inReach := w.Dist(r.view.Pose.Point) <= r.closeEnough() && !w.Stop && w.Visit == ""
		covered := c.Seen && skippable(w) && w.Dist(c.Cause) <= leastReach // or likely to be: only the near side is seen
		if w.Row > 0 && !covered && (s.Rejoin >= blockage.Waypoint || !inReach && !skippable(w)) {
			break
		}
	}
	s.try(r)
}

// closeEnough returns how near the rover must come to a row for it not to be skipped.
// It is no less than the distance at which the rover stops for an obstacle.
func (r *Runner) closeEnough() float64 {
	return max(leastReach, r.setup.Follow.AvoidDist+r.setup.Body.Radius()+r.setup.Follow.GoalTolerance)
}

// missedRow reports whether the band has led the rover wide of a row that may not be skipped.
func (r *Runner) missedRow() bool {
	waypoints := r.s.Manager.Route().Waypoints
	for i := len(waypoints) - len(r.s.Manager.Ahead()); i < min(r.s.Follower.Passed(), len(waypoints)); i++ {
		if w := &waypoints[i]; w.Row > 0 && !skippable(w) && w.Dist(r.view.Pose.Point) > r.closeEnough() {
			// With nothing in the way, a fast rover has only rounded a corner.
			if _, dist := r.nearestObstacle(w.Point); dist < w.Dist(r.view.Pose.Point) {
				return true
			}
		}
	}
	return false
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
