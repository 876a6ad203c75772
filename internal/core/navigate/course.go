package navigate

import (
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/nav/route"
)

// A course is what a route, or the request for one, covers of an order.
type course struct {
	End   uint32 // the sequence number of its last node
	Stale int    // of its first nodes, so many were passed while it was being planned
}

// courseGoal names the end of the course that is next.
func (n *Navigator) courseGoal() (m route.Mission) {
	if visits, _ := n.env.Orders.Course(n.Style()); len(visits) > 0 {
		m.Goal = visits[len(visits)-1].Visit
	}
	return m
}

// visit notes a checkpoint, a goal or a node that the follower has passed.
func (n *Navigator) visit(label string) {
	if l := &n.s.Leg; l.Kind == OrderLeg {
		if l.Course.Stale > 0 {
			l.Course.Stale--
			return
		}
		l.NextCourse.Stale++
		n.env.Orders.Reach(n.view.Pose.Yaw, n.Style())
	}
	n.env.Log.Addf(slog.LevelInfo, event.Visit, label, "reached %q", label)
}

// extendCourse asks for a longer route, without stopping, when more of the order has been released.
func (n *Navigator) extendCourse() {
	l := &n.s.Leg
	if l.Kind == OrderLeg && !l.Scout.Asked && n.now() >= l.Scout.Next && n.env.Orders.Outruns(l.Course.End, n.Style()) {
		l.Scout = scout{Asked: true}
		n.ask("more of the order is released", l.Detour.UseSeen)
	}
}

// Style returns how the rover drives, for the book to go by.
func (n *Navigator) Style() fleet.Style {
	const gently = 0.5
	return fleet.Style{Lookahead: n.setup.Follow.Lookahead, Braking: gently * n.setup.Limits.Accel}
}
