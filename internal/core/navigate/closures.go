package navigate

import (
	"math"
	"slices"
	"time"

	"roverd/internal/core/obstacle"
	"roverd/nav"
	"roverd/nav/route"
)

// sameThing is the metres within which a point may belong to what closed a way.
const sameThing = 0.3

// A detour is what a leg's routes must avoid, beyond what the map shows.
type detour struct {
	UseSeen  bool
	Closures []closure
	Count    int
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
func (d *detour) addTo(req *route.Request, now time.Duration) {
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

// reopen forgets the closures whose cause the LiDARs have seen through.
func (n *Navigator) reopen() {
	d := &n.s.Leg.Detour
	if !n.view.NewScan || len(d.Closures) == 0 {
		return
	}
	d.Closures = slices.DeleteFunc(d.Closures, func(c closure) bool {
		if !c.Seen || c.Cause.Dist(n.view.Pose.Point) > n.reach-sameThing {
			return false
		}
		_, dist := n.nearestObstacle(c.Cause)
		return dist > sameThing
	})
}
