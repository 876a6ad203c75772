package navigate

import (
	"fmt"
	"math"
	"slices"
	"time"

	"roverd/fsm"
	"roverd/internal/core/obstacle"
	"roverd/nav"
	"roverd/nav/route"
)

const (
	maxReroutes = 25 // of one leg, before it gives up

	skipStep    = 0.5  // metres between the waypoints that are tried for rejoining a list
	longestSkip = 20.0 // metres
	// minPassRadius is the metres within which a waypoint that something covers counts as passed.
	minPassRadius = 1.0
)

// A rejoin is the search for a row at which a waypoint list can be taken up again.
type rejoin struct {
	Waypoint int // that is being tried
	Skipped  float64
	Query    Query
}

// startReroute decides what the next route must avoid and, on a waypoint list, where it may rejoin.
func startReroute(n *Navigator) {
	s := &n.s.Leg.Rejoin
	*s = rejoin{}
	n.cancelUpdate()
	l, holdup, blockage := &n.s.Leg, n.holdup(), n.s.Follower.Blockage(&n.view)
	l.Reason = fmt.Sprintf("the way is blocked at (%.1f, %.1f)", blockage.At.Origin.X, blockage.At.Origin.Y)
	l.Reason = n.explainBlockage(l.Reason)
	l.Avoid.UseSeen, l.Broken = true, blockage.Broken
	l.Avoid.Reroutes++
	holdup.Reroutes++

	waypoints := n.s.Manager.Route().Waypoints
	c := closure{Edge: waypoints[blockage.Waypoint].Edge, At: n.now()}
	if holdup.Reroutes > 1 { // the planner chose this gap again, despite the obstacles it was given
		c.Barrier = barrier(blockage.At, n.setup.Body.Width)
	}
	if cause, dist := n.nearestObstacle(blockage.At.Origin); blockage.Broken && dist <= n.setup.Body.Radius()+sameObstacle {
		c.Cause, c.Seen = cause, true
	}
	l.Avoid.Closures = append(l.Avoid.Closures, c)

	// On a list, the rows short of the blockage would only lead back to it.
	for s.Waypoint = len(waypoints) - len(n.s.Manager.Ahead()); s.Waypoint < len(waypoints)-1; s.Waypoint++ {
		w := &waypoints[s.Waypoint]
		inReach := w.Dist(n.view.Pose.Point) <= n.passRadius() && !w.Stop && w.Visit == ""
		covered := c.Seen && skippable(w) && w.Dist(c.Cause) <= minPassRadius // or likely to be: only the near side is seen
		if w.Row > 0 && !covered && (s.Waypoint >= blockage.Waypoint || !inReach && !skippable(w)) {
			break
		}
	}
	s.try(n)
}

// passRadius returns how near the rover must come to a row for it not to be skipped.
// It is no less than the distance at which the rover stops for an obstacle.
func (n *Navigator) passRadius() float64 {
	return max(minPassRadius, n.setup.Follow.AvoidDist+n.setup.Body.Radius()+n.setup.Follow.GoalTolerance)
}

// missedRow reports whether the band has led the rover wide of a row that may not be skipped.
func (n *Navigator) missedRow() bool {
	waypoints := n.s.Manager.Route().Waypoints
	for i := len(waypoints) - len(n.s.Manager.Ahead()); i < min(n.s.Follower.Passed(), len(waypoints)); i++ {
		if w := &waypoints[i]; w.Row > 0 && !skippable(w) && w.Dist(n.view.Pose.Point) > n.passRadius() {
			// With nothing in the way, a fast rover has only rounded a corner.
			if _, dist := n.nearestObstacle(w.Point); dist < w.Dist(n.view.Pose.Point) {
				return true
			}
		}
	}
	return false
}

// barrier returns points across a gap, so that the planner takes it to be shut.
func barrier(at nav.Frame, width float64) (points []nav.Point) {
	for y := -width / 2; y <= width/2; y += 0.05 {
		points = append(points, at.Outer(nav.Point{Y: y}))
	}
	return points
}

func skippable(w *route.Waypoint) bool { return !w.NoSkip && !w.Stop && w.Visit == "" }

// try asks whether the list can be rejoined at s.Waypoint.
func (s *rejoin) try(n *Navigator) {
	if waypoints := n.s.Manager.Route().Waypoints; s.Waypoint < len(waypoints) && waypoints[s.Waypoint].Row > 1 {
		req := n.newRequest("", true)
		req.NextRow = waypoints[s.Waypoint].Row
		s.Query = n.query(req)
	}
}

func runReroute(n *Navigator) fsm.Result {
	l, s := &n.s.Leg, &n.s.Leg.Rejoin
	if l.Avoid.Reroutes > maxReroutes {
		l.Avoid.Reroutes, l.NextProbe = 0, n.now()+obstacle.Lifetime
		return n.giveUp(fmt.Sprintf("%s, and %d other routes have not helped", l.Reason, maxReroutes))
	}
	answer, done := n.Answer(&s.Query)
	if done && answer.Outcome == route.Planned {
		l.NextRow = n.s.Manager.Route().Waypoints[s.Waypoint].Row
	} else if done && answer.Outcome == route.NoWay {
		s.skip(n)
	}
	if s.Query.ID != 0 {
		return fsm.Result{}
	}
	return fsm.Done(planning, l.Reason)
}

// skip tries a later waypoint, if those between may be left out.
func (s *rejoin) skip(n *Navigator) {
	waypoints, before := n.s.Manager.Route().Waypoints, s.Waypoint
	for goal := s.Skipped + skipStep; s.Skipped < min(goal, longestSkip) && s.Waypoint+1 < len(waypoints) && skippable(&waypoints[s.Waypoint]); s.Waypoint++ {
		s.Skipped += waypoints[s.Waypoint].Dist(waypoints[s.Waypoint+1].Point)
	}
	if s.Waypoint > before {
		s.try(n)
	}
}

// sameObstacle is the metres within which a point may belong to the obstacle that caused a closure.
const sameObstacle = 0.3

// An avoidance is what a leg's routes must avoid, beyond what the map shows.
type avoidance struct {
	UseSeen  bool
	Closures []closure
	Reroutes int
}

// A closure is an edge, or a gap, that the rover has failed to get through.
type closure struct {
	Edge    route.Edge
	Barrier []nav.Point
	At      time.Duration
	Cause   nav.Point // on the map: a point of what was in the way
	Seen    bool      // there was such a point
}

// addTo puts the closures into a request. Like what was seen, they are forgotten after a time.
func (d *avoidance) addTo(req *route.Request, now time.Duration) {
	d.Closures = slices.DeleteFunc(d.Closures, func(c closure) bool { return now-c.At > obstacle.Lifetime })
	for _, c := range d.Closures {
		req.Seen = append(req.Seen, c.Barrier...)
		if c.Edge != (route.Edge{}) {
			req.Closed = append(req.Closed, c.Edge)
		}
	}
}

// nearestObstacle returns the known point that is nearest to p, both on the map, and its distance.
func (n *Navigator) nearestObstacle(p nav.Point) (nearest nav.Point, dist float64) {
	rover := n.view.Pose.Frame()
	local, least := rover.Inner(p), math.Inf(1)
	for _, o := range n.view.Obstacles {
		if d := o.Sub(local); d.Dot(d) < least {
			nearest, least = o, d.Dot(d)
		}
	}
	return rover.Outer(nearest), math.Sqrt(least)
}

// dropClearedClosures forgets the closures whose obstacle the LiDARs no longer see.
func (n *Navigator) dropClearedClosures() {
	d := &n.s.Leg.Avoid
	if !n.view.NewScan || len(d.Closures) == 0 {
		return
	}
	d.Closures = slices.DeleteFunc(d.Closures, func(c closure) bool {
		if !c.Seen || c.Cause.Dist(n.view.Pose.Point) > n.reach-sameObstacle {
			return false
		}
		_, dist := n.nearestObstacle(c.Cause)
		return dist > sameObstacle
	})
}
