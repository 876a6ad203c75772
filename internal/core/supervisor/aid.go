package supervisor

import (
	"log/slog"
	"slices"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/nav"
)

// roundTrip is the range that a helper must have for each metre of straight line to the caller.
const roundTrip = 3

// An aid is this rover's errand to a peer that has called.
type aid struct {
	Active  bool
	Caller  int
	At      nav.Point
	Arrived bool
	Stay    float64 // seconds left beside the caller
	Repeat  float64 // seconds until the next message to it
}

// hearCaller takes a message from a rover that is in trouble.
func (s *Supervisor) hearCaller(m *msg.Peer) {
	a := &s.s.Aid
	helping := a.Active && a.Caller == m.Peer
	switch {
	case !slices.Contains(s.limits.Peers, m.Peer):
		s.log.Addf(slog.LevelWarn, event.Help, "", "rover %d is not a peer, and is ignored", m.Peer)
	case m.Kind == msg.Release || m.Kind == msg.Refuse:
		if helping {
			*a = aid{}
			s.log.Addf(slog.LevelInfo, event.Help, "", "rover %d needs this one no longer", m.Peer)
		}
	case m.Kind == msg.Accept:
		if helping {
			s.decision.Carry = m.Notices
		}
	case s.unfit() != "" || a.Active && !helping || !m.Pose.Finite() || !(s.facts.Range >= roundTrip*s.distance(m.Pose)):
		if s.send(m.Peer, msg.Decline); helping {
			*a = aid{}
		}
	case m.Kind == msg.Call:
		s.send(m.Peer, msg.Offer)
	default:
		*a = aid{Active: true, Caller: m.Peer, At: m.Pose.Point}
	}
}

// unfit says why the rover cannot help another now; it is empty if it can.
func (s *Supervisor) unfit() string {
	_, faulty := s.gravest()
	switch f := s.facts; {
	case faulty || !f.Ready:
		return "this rover has trouble of its own"
	case f.Need != NoNeed || s.Mode() == Charging:
		return "this rover must charge"
	case f.Paused || f.Manual || f.Pinned && !s.s.Aid.Active:
		return "this rover is held by an operator"
	}
	return ""
}

// tendAid keeps the caller informed, and gives up if the rover can no longer help.
func (s *Supervisor) tendAid() {
	a := &s.s.Aid
	if !a.Active {
		return
	}
	if a.Arrived {
		a.Stay -= s.facts.Tick
	}
	switch reason := s.unfit(); {
	case reason != "":
		s.giveUpAid(reason)
	case a.Arrived && a.Stay <= 0:
		s.giveUpAid("it does not answer")
	case a.Repeat > s.facts.Tick:
		a.Repeat -= s.facts.Tick
	case a.Arrived:
		a.Repeat = s.limits.Poll
		s.send(a.Caller, msg.Arrived)
	default:
		a.Repeat = s.limits.Poll
		s.send(a.Caller, msg.Coming)
	}
}

func (s *Supervisor) giveUpAid(reason string) {
	if a := s.s.Aid; a.Active {
		s.s.Aid = aid{}
		s.send(a.Caller, msg.Decline)
		s.log.Addf(slog.LevelWarn, event.Help, "", "helping rover %d is given up: %s", a.Caller, reason)
	}
}
