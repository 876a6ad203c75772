package supervisor

import (
	"log/slog"
	"slices"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/nav"
)

// rangeFactor is the battery range that a helper needs for each metre of straight line to the caller.
const rangeFactor = 3

// An assist is this rover's errand to help a peer that has called.
type assist struct {
	Active      bool
	Caller      int
	At          nav.Point
	Arrived     bool
	StayLeft    float64 // seconds left beside the caller
	NextMessage float64 // seconds until the next message to it
}

// receiveFromCaller handles a message from a rover that needs help.
func (s *Supervisor) receiveFromCaller(m *msg.Peer) {
	a := &s.s.Assist
	helping := a.Active && a.Caller == m.Peer
	switch {
	case !slices.Contains(s.limits.Peers, m.Peer):
		s.log.Addf(slog.LevelWarn, event.Help, "", "rover %d is not a peer, and is ignored", m.Peer)
	case m.Kind == msg.Release || m.Kind == msg.Refuse:
		if helping {
			*a = assist{}
			s.log.Addf(slog.LevelInfo, event.Help, "", "rover %d needs this one no longer", m.Peer)
		}
	case m.Kind == msg.Accept:
		if helping {
			s.decision.Relay = m.Notices
		}
	case s.whyUnavailable() != "" || a.Active && !helping || !m.Pose.Finite() || !(s.facts.Range >= rangeFactor*s.distance(m.Pose)):
		s.send(m.Peer, msg.Decline)
		if helping {
			*a = assist{}
		}
	case m.Kind == msg.Call:
		s.send(m.Peer, msg.Offer)
	default:
		*a = assist{Active: true, Caller: m.Peer, At: m.Pose.Point}
	}
}

// whyUnavailable says why the rover cannot help another now; it is empty if it can.
func (s *Supervisor) whyUnavailable() string {
	_, faulty := s.mostSevere()
	switch f := s.facts; {
	case faulty || !f.Ready:
		return "this rover has trouble of its own"
	case f.Need != NoNeed || s.Mode() == Charging:
		return "this rover must charge"
	case f.Paused || f.Manual || f.MustStay && !s.s.Assist.Active:
		return "this rover is held by an operator"
	}
	return ""
}

// updateAssist keeps the caller informed, and gives up if the rover can no longer help.
func (s *Supervisor) updateAssist() {
	a := &s.s.Assist
	if !a.Active {
		return
	}
	if a.Arrived {
		a.StayLeft -= s.facts.Tick
	}
	switch reason := s.whyUnavailable(); {
	case reason != "":
		s.abortAssist(reason)
	case a.Arrived && a.StayLeft <= 0:
		s.abortAssist("it does not answer")
	case a.NextMessage > s.facts.Tick:
		a.NextMessage -= s.facts.Tick
	case a.Arrived:
		a.NextMessage = s.limits.Poll
		s.send(a.Caller, msg.Arrived)
	default:
		a.NextMessage = s.limits.Poll
		s.send(a.Caller, msg.Coming)
	}
}

func (s *Supervisor) abortAssist(reason string) {
	if a := s.s.Assist; a.Active {
		s.s.Assist = assist{}
		s.send(a.Caller, msg.Decline)
		s.log.Addf(slog.LevelWarn, event.Help, "", "helping rover %d is given up: %s", a.Caller, reason)
	}
}
