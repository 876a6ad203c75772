package supervisor

import (
	"slices"

	"roverd/internal/core/msg"
)

// The activities that are not a mission's.
const (
	stall          msg.Activity = "stall"
	reboot         msg.Activity = "rebooting"
	requestingHelp msg.Activity = "requesting_help"
	awaitingHelp   msg.Activity = "awaiting_help"
	authentication msg.Activity = "authenticating"
	manual         msg.Activity = "manual"
	charging       msg.Activity = "charging"
)

// Activity returns what the rover is busy with. ofJob is the activity that the mission or the errand reports.
func (s *Supervisor) Activity(ofJob msg.Activity) msg.Activity {
	switch mode := s.Mode(); {
	case s.s.Duty == Manual:
		return manual
	case mode == Charging:
		return charging
	case mode == Failure:
		return s.s.Activity
	}
	return ofJob
}

// Audit is what the invariants are checked against, after a tick.
type Audit struct {
	Mode     Mode
	Activity msg.Activity
	Moving   bool // the command is not zero

	Faulty, Pending, HelpRequested bool
	HelpID                         int
	CompletionFlag, FailureFlag    bool
	Authenticated                  bool // a helper was accepted on this tick, and help has not been requested again

	Full       bool
	ByOperator bool // an operator has acted on this tick

	Running   bool // a mission is running
	Completed bool // completion was notified on this tick
	Achieved  bool
}

// Audit describes the tick that Step has just made.
func (s *Supervisor) Audit(activity msg.Activity, moving bool) Audit {
	_, faulty := s.mostSevere()
	f, c := s.facts, &s.s.Case
	accepted := slices.ContainsFunc(s.decision.Send, func(m msg.Peer) bool { return m.Kind == msg.Accept })
	askedAgain := slices.ContainsFunc(s.decision.Notices, func(n msg.Notice) bool { return n.Topic == msg.HelpRequest })
	return Audit{
		Mode: s.Mode(), Activity: activity, Moving: moving,
		Faulty: faulty, Pending: len(c.Pending) > 0, HelpRequested: c.Asked, HelpID: c.Helper,
		CompletionFlag: s.s.CompletionFlag, FailureFlag: s.s.FailureFlag, Authenticated: accepted && !askedAgain,
		Full: f.Full, ByOperator: f.Override || f.Manual,
		Running: f.Mission == msg.MissionRunning, Completed: s.completed, Achieved: f.Achieved,
	}
}

// An Auditor checks the invariants. It keeps its own memory, so as not to trust the supervisor's.
type Auditor struct {
	WasCharging bool
	Completed   bool // completion was notified since a mission last ran
}

// Check describes the first invariant that e breaches; it is empty if all hold.
func (a *Auditor) Check(e Audit, peers []int) (breach string) {
	was := *a
	a.WasCharging, a.Completed = e.Mode == Charging, e.Completed || a.Completed && !e.Running
	switch {
	case !allowedIn(e.Activity, e.Mode):
		return "1: the activity is not one of the mode's"
	case e.Mode != OK && e.Moving && e.Activity != manual:
		return "2: the wheels are commanded in Failure or Charging"
	case e.HelpID != 0 && (e.Mode != Failure || !slices.Contains(peers, e.HelpID)):
		return "3: there is a helper outside Failure, or one that is no peer"
	case !e.Faulty && (e.Pending || e.HelpRequested):
		return "4: an action is pending, or help is requested, with no fault"
	case e.CompletionFlag && (e.FailureFlag || e.Running) || e.FailureFlag && (!e.Faulty || e.Authenticated):
		return "5: completion or failure stands as notified when it should have fallen"
	case e.Mode == Charging && e.Full || was.WasCharging && e.Mode != Charging && !e.Full && !e.ByOperator && !e.Faulty:
		return "6: charging goes on when full, or has ended before"
	case e.Completed && (!e.Achieved || was.Completed):
		return "7: completion is notified short of the goal, or twice"
	}
	return ""
}

func allowedIn(activity msg.Activity, mode Mode) bool {
	switch activity {
	case msg.Idle, msg.Traversing, msg.Comms:
		return mode == OK
	case stall, reboot, requestingHelp, awaitingHelp, authentication:
		return mode == Failure
	case manual:
		return mode == OK || mode == Failure
	case charging:
		return mode == Charging
	}
	return false
}
