package navigate

import (
	"time"

	"roverd/fsm"
	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
	"roverd/nav/follow"
	"roverd/nav/route"
)

// The steps of a leg. A step gives the name of the one that it wants next as its output.
const (
	planning   = "Plan"
	following  = "Follow"
	atStopLine = "StopLine"
	waiting    = "Wait"
	// Recovering is the state in which the rover backs off.
	Recovering = "Recover"
	rerouting  = "Reroute"
	heldUp     = "HeldUp"
)

// Blocked is the output of a state that finds no way to go on.
const Blocked = "Blocked"

// A step is a state of a machine whose context is C. Its data is all in the leg.
type step[C any] struct {
	fsm.Base[C]
	navigator func(C) *Navigator
	start     func(*Navigator) // may be nil
	run       func(*Navigator) fsm.Result
}

func (s *step[C]) Start(c C) {
	if s.start != nil {
		s.start(s.navigator(c))
	}
}

func (s *step[C]) Run(c C) fsm.Result { return s.run(s.navigator(c)) }

// Steps returns the machine that drives a leg, to be nested in a statechart whose context is C.
func Steps[C any](name string, navigator func(C) *Navigator) (*fsm.Chart[C], error) {
	lib := fsm.NewLibrary(func(c C) time.Duration { return navigator(c).now() })
	spec := fsm.Spec[C]{Init: planning, Preemptions: []fsm.Preemption[C]{{
		From: []string{planning, following, waiting, Recovering, rerouting}, To: planning, Label: "route out of date",
		When: func(c C) (string, bool) {
			s := &navigator(c).s
			return s.EpochReason, s.Leg.Epoch != s.Epoch
		},
	}}}
	add := func(name string, start func(*Navigator), run func(*Navigator) fsm.Result, outputs ...string) {
		lib.Register(fsm.Type[C]{Name: name, Outputs: outputs, New: func() fsm.State[C] {
			return &step[C]{navigator: navigator, start: start, run: run}
		}})
		for _, next := range outputs {
			if next != fsm.OK && next != Blocked {
				spec.Transitions = append(spec.Transitions, fsm.Transition{From: name, Output: next, To: next})
			}
		}
	}
	add(planning, startPlan, runPlan, following, heldUp, Blocked)
	add(following, nil, runFollow, atStopLine, waiting, Recovering, rerouting, fsm.OK)
	add(atStopLine, startStopLine, runStopLine, following)
	add(waiting, startWait, runWait, following, Recovering, rerouting)
	add(Recovering, startRecover, runRecover, following)
	add(rerouting, startReroute, runReroute, planning, heldUp, Blocked)
	add(heldUp, nil, runHeldUp, planning)
	return lib.Compile(name, spec)
}

// startPlan begins the step that stands still until there is a route.
func startPlan(n *Navigator) {
	l := &n.s.Leg
	if l.Reason == "" {
		l.Reason = n.s.EpochReason
	}
	n.requestRoute(l.Reason, l.Avoid.UseSeen)
	l.Epoch, l.Reason, l.Update, l.Routed = n.s.Epoch, "", routeUpdate{}, false
}

func runPlan(n *Navigator) fsm.Result {
	manager := n.s.Manager
	if manager.Busy() {
		return fsm.Result{}
	}
	fault := supervisor.PlannerTimeout
	switch manager.Outcome() {
	case route.Planned:
		n.adopt()
		n.s.Plans++
		n.s.Leg.Routed = true
		return fsm.Done(following, "the route is ready")
	case route.NoWay:
		return n.giveUp(n.explainNoWay(manager.State().Message))
	case route.InvalidMap:
		fault = supervisor.InvalidMap
	case route.Failed:
	}
	return n.fail(fault, manager.State().Message)
}

// runFollow drives the route in force.
func runFollow(n *Navigator) fsm.Result {
	verdict := n.follow()
	switch {
	case n.s.Leg.Missed:
		return fsm.Done(rerouting, missed)
	case verdict == follow.Arrived:
		return fsm.Done(fsm.OK, string(verdict))
	case verdict == follow.StopLine:
		return fsm.Done(atStopLine, string(verdict))
	case n.s.Leg.Update.Requested:
		return fsm.Result{} // a new route is on its way
	case n.s.Follower.Triggered() && n.mayRecover(maxRecoveries):
		return fsm.Done(Recovering, tooNear)
	case verdict == follow.Blocked:
		return fsm.Done(waiting, n.explainBlockage(string(verdict)))
	case verdict == follow.Stuck:
		return n.whenStuck()
	}
	return fsm.Result{}
}

// follow runs the follower for this tick.
func (n *Navigator) follow() follow.Verdict {
	n.adoptUpdate()
	twist, verdict := n.s.Follower.Step(&n.view)
	n.motion.Twist, n.motion.Motion = twist, msg.Follow
	n.s.Leg.Missed = n.missedRow()
	if !n.s.Leg.Missed {
		n.noteProgress()
	}
	n.dropClearedClosures()
	n.extendCourse()
	n.updateRoute()
	return verdict
}

// startStopLine begins the step that stands until an operator says to go on.
func startStopLine(n *Navigator) {
	n.s.Leg.Held = true
	n.cancelUpdate()
}

func runStopLine(n *Navigator) fsm.Result {
	if n.s.Leg.Held {
		n.motion.Activity = msg.Idle
		return fsm.Result{}
	}
	if n.s.Leg.Routed { // after a restart it is not
		n.s.Follower.Release()
	}
	return fsm.Done(following, "told to go on")
}
