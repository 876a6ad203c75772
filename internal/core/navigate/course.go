package navigate

import (
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/nav/route"
)

// A course is the part of an order that one route, or route request, covers.
type course struct {
	End    uint32 // the sequence number of its last node
	Passed int    // how many of its first nodes were passed while it was being planned
}

// courseGoal returns a mission whose goal is the last node of the next course.
func (n *Navigator) courseGoal() (m route.Mission) {
	if visits, _ := n.env.Orders.Course(n.Dynamics()); len(visits) > 0 {
		m.Goal = visits[len(visits)-1].Visit
	}
	return m
}

// visit notes a checkpoint, a goal or a node that the follower has passed.
func (n *Navigator) visit(label string) {
	if l := &n.s.Leg; l.Kind == OrderLeg {
		if l.Course.Passed > 0 {
			l.Course.Passed--
			return
		}
		l.NextCourse.Passed++
		n.env.Orders.Reach(n.view.Pose.Yaw, n.Dynamics())
	}
	n.env.Log.Addf(slog.LevelInfo, event.Visit, label, "reached %q", label)
}

// extendCourse asks for a longer route, without stopping, when more of the order has been released.
func (n *Navigator) extendCourse() {
	l := &n.s.Leg
	if l.Kind == OrderLeg && !l.Update.Requested && n.now() >= l.Update.Next && n.env.Orders.ContinuesPast(l.Course.End, n.Dynamics()) {
		l.Update = routeUpdate{Requested: true}
		n.requestRoute("more of the order is released", l.Avoid.UseSeen)
	}
}

// Dynamics returns what the order book needs to know of the rover's cornering and braking.
func (n *Navigator) Dynamics() fleet.Dynamics {
	const gently = 0.5
	return fleet.Dynamics{Lookahead: n.setup.Follow.Lookahead, Braking: gently * n.setup.Limits.Accel}
}
