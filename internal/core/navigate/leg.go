package navigate

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/nav/route"
)

// A Kind says what a leg is driven for.
type Kind uint8

// The kinds of leg.
const (
	ScriptLeg Kind = iota // a Goto that more driving may follow
	FinalLeg              // the only Goto of its mission
	OrderLeg              // the released nodes of the fleet manager's order
	errandLeg
)

// A leg is what is left of a drive to one goal.
type leg struct {
	Kind     Kind
	Number   int
	Routed   bool // the route in force is this leg's
	Rest     route.Mission
	NextRow  int
	OnEdge   route.Edge
	Reason   string         // for the next request
	Epoch    int            // at which the route was asked for
	StopLine route.Waypoint // the last one reached, while the rover is near it
	Held     bool           // at a stop line

	Course, NextCourse course // of the route in force, and of the pending request

	Holdup    holdup
	Avoid     avoidance
	Rejoin    rejoin
	Update    routeUpdate
	Updates   int
	Broken    bool // the band could not be made free when the route was last given up
	Missed    bool // the follower has gone wide of a row that may not be skipped
	Probe     Query
	NextProbe time.Duration
}

func (n *Navigator) beginLeg(l leg) {
	n.s.Legs++
	l.Number = n.s.Legs
	n.s.Leg = l
}

// Begin starts a leg of the mission. An order's leg finds its goal in the order book.
func (n *Navigator) Begin(kind Kind, m route.Mission) {
	if kind == OrderLeg {
		m = n.courseGoal()
	}
	info := route.MissionInfo{Mission: m, Description: describe(m)}
	n.beginLeg(leg{Kind: kind, Rest: m, NextRow: n.rowFor(m), Reason: "new goal: " + info.Description})
	n.s.Manager.Announce(info)
}

// Routed reports whether the leg has its route.
func (n *Navigator) Routed() bool { return n.s.Leg.Routed }

// Finish ends a leg whose steps have succeeded. It checks independently, and
// reports, whether the rover is at the goal with every checkpoint visited.
func (n *Navigator) Finish() (achieved bool) {
	const rolling = 0.05 // metres
	l, waypoints := &n.s.Leg, n.s.Manager.Route().Waypoints
	l.Number, l.Routed = 0, false
	return len(l.Rest.Checkpoints) == 0 && n.view.Pose.Dist(waypoints[len(waypoints)-1].Point) <= n.setup.Follow.GoalTolerance+rolling
}

// End drops the leg, but keeps the rover's place on a waypoint list for the next.
func (n *Navigator) End() {
	n.s.Manager.Abandon("the goal was given up")
	n.s.Leg, n.s.Failure = leg{NextRow: n.s.Leg.NextRow}, Failure{}
}

// Rewind forgets the rover's place on a waypoint list too.
func (n *Navigator) Rewind() { n.s.Leg = leg{} }

// AtStopLine reports whether the mission's leg holds the rover at a stop line.
func (n *Navigator) AtStopLine() bool { return n.s.Leg.Held && n.s.Errand == nil }

// Release lets the rover go on from a stop line, and reports whether it stood at one.
func (n *Navigator) Release() (released bool) {
	l := &n.s.Leg
	released, l.Held = l.Held, false
	if released && l.StopLine.Row > 0 {
		l.NextRow = max(l.NextRow, l.StopLine.Row+1)
	}
	return released
}

// rowFor returns the row at which a new leg joins a waypoint list: where the rover left it, unless
// the leg names its own start, is the whole list, or begins a new lap.
func (n *Navigator) rowFor(m route.Mission) int {
	row := n.missionLeg().NextRow
	if m.Start != "" || m.Goal == "" && m.Position == nil || row == n.setup.LapRows+1 {
		return 0
	}
	return row
}

// newRequest returns a request for the rest of the leg, round what the LiDARs have seen if withSeen is set.
func (n *Navigator) newRequest(reason string, withSeen bool) route.Request {
	l := &n.s.Leg
	req := route.Request{
		Reason: reason, From: n.env.Estimate.Pose, Mission: l.Rest, NextRow: l.NextRow, OnEdge: l.OnEdge,
		Keepouts: n.env.Keepouts(), Direct: n.s.Errand != nil,
	}
	if l.StopLine.Stop {
		req.Released = new(l.StopLine.Point)
	}
	if withSeen {
		req.Seen = n.env.Unmapped()
	}
	if n.s.Leg.Kind == OrderLeg {
		req.Course, _ = n.env.Orders.Course(n.Dynamics())
	}
	l.Avoid.addTo(&req, n.now())
	return req
}

// requestRoute requests a route for the rest of the leg.
func (n *Navigator) requestRoute(reason string, withSeen bool) {
	if n.s.Leg.Kind == OrderLeg {
		_, end := n.env.Orders.Course(n.Dynamics())
		n.s.Leg.NextCourse = course{End: end}
	}
	n.s.Manager.Ask(n.newRequest(reason, withSeen))
}

// adopt hands the new route to the follower.
func (n *Navigator) adopt() {
	n.s.Leg.Course = n.s.Leg.NextCourse
	n.s.Follower.Follow(n.s.Manager.Route().Waypoints)
}

// noteProgress removes the waypoints that the follower has passed from the leg.
func (n *Navigator) noteProgress() {
	l := &n.s.Leg
	for _, w := range n.s.Manager.Advance(n.s.Follower.Passed()) {
		l.pass(w)
		if w.Visit != "" {
			n.visit(w.Visit)
		}
	}
	if l.StopLine.Dist(n.view.Pose.Point) > n.setup.Follow.GoalTolerance+0.5 {
		l.StopLine = route.Waypoint{}
	}
	if ahead := n.s.Manager.Ahead(); len(ahead) > 0 {
		l.OnEdge = ahead[0].Edge
	}
}

func (l *leg) pass(w route.Waypoint) {
	if w.Stop {
		l.StopLine = w
	}
	if w.Row > 0 {
		l.NextRow = w.Row
		if !w.Stop { // a stop line is not behind the rover until it is released
			l.NextRow++
		}
	} else if w.Label == l.Rest.Start {
		l.Rest.Start = ""
	}
	if i := slices.Index(l.Rest.Checkpoints, w.Visit); i >= 0 {
		// The old list may be shared with a request or a publication.
		l.Rest.Checkpoints = slices.Concat(l.Rest.Checkpoints[:i], l.Rest.Checkpoints[i+1:])
	}
}

func describe(m route.Mission) string {
	text := "to the end of the route"
	if m.Position != nil {
		text = fmt.Sprintf("to (%.2f, %.2f)", m.Position.X, m.Position.Y)
	} else if m.Goal != "" {
		text = "to " + m.Goal
	}
	if m.Start != "" {
		text = "from " + m.Start + " " + text
	}
	if len(m.Checkpoints) > 0 {
		text += " by " + strings.Join(m.Checkpoints, ", ")
	}
	return text
}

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
