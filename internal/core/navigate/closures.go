package navigate

import (
	"math"
	"slices"
	"time"

	"roverd/internal/core/obstacle"
	"roverd/nav"
	"roverd/nav/route"
)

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
