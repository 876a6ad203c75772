package mission

import (
	"log/slog"
	"math"

	"roverd/fsm"
	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/nav"
	"roverd/nav/route"
)

// The states of the script that drives a fleet manager's order.
const (
	awaiting = "Await"
	driving  = "Goto"
	turning  = "Turn"
)

// orderScript returns the script that does whatever the order book says is next.
func orderScript() (*Script, error) {
	lib, err := library(nil, nil)
	if err != nil {
		return nil, err
	}
	lib.Register(fsm.TypeOf[*Runner, awaitState](awaiting, driving, turning, fsm.OK), fsm.TypeOf[*Runner, turnState](turning, fsm.OK))
	chart, err := lib.Compile("order", fsm.Spec[*Runner]{Init: awaiting, Transitions: []fsm.Transition{
		{From: awaiting, Output: driving, To: driving, Kind: fsm.Auto}, {From: driving, Output: fsm.OK, To: awaiting, Kind: fsm.Auto},
		{From: awaiting, Output: turning, To: turning, Kind: fsm.Auto}, {From: turning, Output: fsm.OK, To: awaiting, Kind: fsm.Auto},
	}})
	if err != nil {
		return nil, err
	}
	return &Script{chart: chart}, nil
}

// Book returns the fleet manager's orders.
func (r *Runner) Book() *fleet.Book { return &r.s.Book }

// Style returns how the rover drives, for the book to go by.
func (r *Runner) Style() fleet.Style {
	const gently = 0.5
	return fleet.Style{Lookahead: r.setup.Follow.Lookahead, Braking: gently * r.setup.Limits.Accel}
}

// BeginOrder gives up any mission for the order in the book.
func (r *Runner) BeginOrder() {
	r.begin(r.orders, nil)
	r.s.Fleet = true
}

// RunsOrder reports whether the mission that runs is the order in the book.
func (r *Runner) RunsOrder() bool { return r.s.Fleet && r.s.Phase == Running }

// OnNode reports whether an order keeps the rover on a node: for its heading, its actions, or the next edge's release.
func (r *Runner) OnNode() bool { return r.s.Book.Open && r.onCourse() && !r.s.Book.Driving() }

// onCourse reports whether the leg that has the wheels is one of an order.
func (r *Runner) onCourse() bool { return r.s.Fleet && r.s.Errand == nil }

// A course is what a route, or the request for one, covers of an order.
type course struct {
	End   uint32 // the sequence number of its last node
	Stale int    // of its first nodes, so many were passed while it was being planned
}

// courseGoal names the end of the course that is next.
func (r *Runner) courseGoal() (m route.Mission) {
	if visits, _ := r.s.Book.Course(r.Style()); len(visits) > 0 {
		m.Goal = visits[len(visits)-1].Visit
	}
	return m
}

// visit notes a checkpoint, a goal or a node that the follower has passed.
func (r *Runner) visit(label string) {
	if l := &r.s.Leg; r.onCourse() {
		if l.Course.Stale > 0 {
			l.Course.Stale--
			return
		}
		l.NextCourse.Stale++
		r.s.Book.Reach(r.view.Pose.Yaw, r.Style())
	}
	r.log.Addf(slog.LevelInfo, event.Visit, label, "reached %q", label)
}

// lengthen asks for an update, without stopping, when the base has grown beyond the route.
func (r *Runner) lengthen() {
	l := &r.s.Leg
	if r.onCourse() && !l.Scout.Asked && r.now() >= l.Scout.Next && r.s.Book.Outruns(l.Course.End, r.Style()) {
		l.Scout = scout{Asked: true}
		r.ask("more of the order is released", l.Detour.UseSeen)
	}
}

// awaitState stands on a node, for its actions or for the next edge to be released.
type awaitState struct{ fsm.Base[*Runner] }

func (*awaitState) Run(r *Runner) fsm.Result {
	book := &r.s.Book
	switch _, _, turn := book.Turn(); {
	case turn:
		return fsm.Done(turning, "the node has a heading")
	case book.Driving():
		return fsm.Done(driving, "the next node is released")
	case !book.Open:
		return fsm.Done(fsm.OK, "nothing is left of the order")
	}
	return fsm.Result{}
}

// turnState turns on the spot to a node's heading.
type turnState struct {
	fsm.Base[*Runner]
	Mover mover
}

func (t *turnState) Teardown(r *Runner) { t.Mover.Teardown(r) }

func (t *turnState) Run(r *Runner) fsm.Result {
	const nearEnough = 0.02 // radians
	r.s.Book.Recheck(r.view.Pose.Point, r.setup.Follow.GoalTolerance)
	heading, slack, due := r.s.Book.Turn()
	off := nav.WrapAngle(heading - r.view.Pose.Yaw)
	if !due {
		return fsm.Done(fsm.OK, "the rover is no longer on the node")
	}
	if math.Abs(off) <= min(slack, nearEnough) && r.view.AtRest() {
		r.s.Book.Turned()
		return fsm.Done(fsm.OK, "the rover has the node's heading")
	}
	return t.Mover.move(r, r.turnBy(off), true)
}
