package mission

import (
	"math"

	"roverd/fsm"
	"roverd/internal/core/msg"
	"roverd/internal/site"
	"roverd/nav"
)

// The states of the script that drives a fleet manager's order.
const (
	awaiting = "Await"
	driving  = "Goto"
	turning  = "Turn"
)

// orderScript returns the script that does whatever the order book says is next.
func orderScript() (*Script, error) {
	lib, err := library(&site.Site{})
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

// BeginOrder cancels any mission, and starts the order in the book.
func (r *Runner) BeginOrder() {
	r.begin(r.orderScript, nil)
	r.s.Fleet = true
}

// RunsOrder reports whether the mission that runs is the order in the book.
func (r *Runner) RunsOrder() bool { return r.s.Fleet && r.s.Phase == msg.MissionRunning }

// OnNode reports whether an order keeps the rover on a node: for its heading, its actions, or the next edge's release.
func (r *Runner) OnNode() bool {
	return r.s.Fleet && r.s.Book.Open && !r.s.Book.Driving() && !r.env.Navigator.OnErrand()
}

// awaitState stands on a node, for its actions or for the next edge to be released.
type awaitState struct{ fsm.Base[*Runner] }

func (*awaitState) Run(r *Runner) fsm.Result {
	book := r.s.Book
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
	r.s.Book.CheckStillOnNode(r.env.Estimate.Pose.Point, r.setup.GoalTolerance)
	heading, tolerance, due := r.s.Book.Turn()
	off := nav.WrapAngle(heading - r.env.Estimate.Pose.Yaw)
	if !due {
		return fsm.Done(fsm.OK, "the rover is no longer on the node")
	}
	if math.Abs(off) <= min(tolerance, nearEnough) && r.env.Estimate.AtRest() {
		r.s.Book.Turned()
		return fsm.Done(fsm.OK, "the rover has the node's heading")
	}
	return t.Mover.move(r, r.turnBy(off), true)
}
