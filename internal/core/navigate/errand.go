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
	MayFail bool    // if there is no route, the errand fails without a fault
}

// errandData keeps the mission's leg while an errand uses the route manager and the follower.
type errandData struct {
	Errand
	MissionLeg leg
	Failure    Failure
}

// RunErrand runs one tick of e. If e is not under way yet, it replaces any other errand.
func (n *Navigator) RunErrand(e Errand) (msg.MotionRequest, msg.Outcome) {
	hold := msg.MotionRequest{Motion: msg.Hold, Activity: msg.Traversing}
	if n.s.Errand == nil || n.s.Errand.Errand != e {
		n.EndErrand()
		n.s.Errand = &errandData{Errand: e, MissionLeg: n.s.Leg, Failure: n.s.Failure}
		n.beginLeg(leg{Kind: errandLeg, Rest: route.Mission{Position: new(e.Goal)}, OnEdge: n.s.Leg.OnEdge, Reason: "detour " + e.Purpose})
		n.s.Failure = Failure{}
		n.s.ErrandSteps.Start(n)
		return hold, msg.InProgress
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
	return motion, msg.InProgress
}

// EndErrand ends the errand, if there is one, and restores the mission's leg.
func (n *Navigator) EndErrand() {
	e := n.s.Errand
	if e == nil {
		return
	}
	n.s.ErrandSteps.Teardown(n)
	n.s.Manager.Abandon("the detour has ended")
	e.MissionLeg.OnEdge, e.MissionLeg.Routed = n.s.Leg.OnEdge, false
	n.s.Errand, n.s.Leg, n.s.Failure = nil, e.MissionLeg, e.Failure
	n.Replan("the mission continues after a detour")
}

// OnErrand reports whether an errand is under way.
func (n *Navigator) OnErrand() bool { return n.s.Errand != nil }

// AppendErrandPath appends the errand's active step to buf.
func (n *Navigator) AppendErrandPath(buf []byte) []byte { return n.s.ErrandSteps.AppendPath(n, buf) }
