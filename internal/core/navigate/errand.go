package navigate

import (
	"roverd/fsm"
	"roverd/internal/core/msg"
	"roverd/nav"
	"roverd/nav/route"
)

// An Errand is a drive that is no part of the mission: to a charger, the safe location or a peer.
type Errand struct {
	Goal    nav.Point
	Purpose string  // such as "to the charger"
	Within  float64 // metres of route short of the goal at which it is done
	MayFail bool    // finding no way ends it, and is no fault
}

// errandData keeps the mission's leg while an errand uses the route manager and the follower.
type errandData struct {
	Errand
	Parked  leg
	Trouble Trouble
}

// RunErrand is one tick of e. It begins e, in place of any other errand, unless that is under way.
func (n *Navigator) RunErrand(e Errand) (msg.MotionRequest, msg.Outcome) {
	hold := msg.MotionRequest{Motion: msg.Hold, Activity: msg.Traversing}
	if n.s.Errand == nil || n.s.Errand.Errand != e {
		n.EndErrand()
		n.s.Errand = &errandData{Errand: e, Parked: n.s.Leg, Trouble: n.s.Trouble}
		n.beginLeg(leg{Kind: errandLeg, Rest: route.Mission{Position: new(e.Goal)}, OnEdge: n.s.Leg.OnEdge, Reason: "detour " + e.Purpose})
		n.s.Trouble = Trouble{}
		n.s.ErrandSteps.Start(n)
		return hold, msg.Going
	}
	motion, result := n.Drive(e.MayFail, func() fsm.Result { return n.s.ErrandSteps.Step(n) })
	switch {
	case result.Output == Blocked:
		n.EndErrand()
		return motion, msg.Failed
	case result.Finished() || n.s.Leg.Routed && n.s.Follower.Left() < e.Within:
		n.EndErrand()
		return hold, msg.Done
	}
	return motion, msg.Going
}

// EndErrand gives the mission its leg back, if an errand has it.
func (n *Navigator) EndErrand() {
	e := n.s.Errand
	if e == nil {
		return
	}
	n.s.ErrandSteps.Teardown(n)
	n.s.Manager.Abandon("the detour has ended")
	e.Parked.OnEdge, e.Parked.Routed = n.s.Leg.OnEdge, false
	n.s.Errand, n.s.Leg, n.s.Trouble = nil, e.Parked, e.Trouble
	n.Replan("the mission continues after a detour")
}

// OnErrand reports whether an errand is under way.
func (n *Navigator) OnErrand() bool { return n.s.Errand != nil }

// AppendErrandPath appends the errand's active step to buf.
func (n *Navigator) AppendErrandPath(buf []byte) []byte { return n.s.ErrandSteps.AppendPath(n, buf) }
