package mission

import (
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
func (r *Runner) RunErrand(e Errand) (Order, Outcome) {
	r.prepare(Traversing)
	if r.s.Errand == nil || r.s.Errand.Errand != e {
		r.EndErrand()
		r.s.Errand = &errandData{Errand: e, Parked: r.s.Leg, Trouble: r.s.Trouble}
		r.beginLeg(leg{Rest: route.Mission{Position: &r.s.Errand.Goal}, OnEdge: r.s.Leg.OnEdge, Reason: "detour " + e.Purpose})
		r.s.Trouble = Trouble{}
		r.s.ErrandSteps.Start(r)
		return r.order, Going
	}
	switch result := r.s.ErrandSteps.Step(r); {
	case result.Output == Blocked:
		return r.order, Failed
	case result.Finished() || r.s.Leg.Routed && r.s.Follower.Left() < e.Within:
		return Order{Motion: Hold, Activity: Traversing}, Done
	}
	return r.order, Going
}

// EndErrand gives the mission its leg back, if an errand has it.
func (r *Runner) EndErrand() {
	e := r.s.Errand
	if e == nil {
		return
	}
	r.s.ErrandSteps.Teardown(r)
	r.s.Manager.Abandon("the detour has ended")
	e.Parked.OnEdge, e.Parked.Routed = r.s.Leg.OnEdge, false
	r.s.Errand, r.s.Leg, r.s.Trouble = nil, e.Parked, e.Trouble
	r.Replan("the mission continues after a detour")
}

// Bound reports whether the mission holds the rover at a stop line.
func (r *Runner) Bound() bool { return r.s.Leg.Held && r.s.Errand == nil }
