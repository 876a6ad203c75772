package supervisor

import (
	"fmt"
	"log/slog"

	"roverd/fsm"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
)

// admit has a rover that has arrived wait to be authenticated. There is one place, and the helper has first claim to it.
func (s *Supervisor) admit(visitor offer) {
	switch c := &s.s.Case; {
	case !c.Asked:
		s.send(visitor.Peer, msg.Release)
	case c.Visitor == nil || c.Visitor.Peer == visitor.Peer:
		c.Visitor = new(visitor)
	case c.Helper != 0 && visitor.Peer == c.Helper:
		s.refuse(*c.Visitor)
		c.Visitor = new(visitor)
	default:
		s.refuse(visitor)
	}
}

// objection says why a visitor is not let in; it is empty if there is no reason.
func (s *Supervisor) objection(visitor offer) string {
	if helper := s.s.Case.Helper; helper == 0 || visitor.Peer != helper {
		return "it is not the assigned helper"
	}
	if visitor.Distance > s.limits.Near {
		return fmt.Sprintf("it is %.1f m away", visitor.Distance)
	}
	return ""
}

func (s *Supervisor) refuse(visitor offer) {
	s.send(visitor.Peer, msg.Refuse)
	s.log.Addf(slog.LevelWarn, event.Help, "", "rover %d is refused: %s", visitor.Peer, s.objection(visitor))
}

// authenticateState lets in the assigned helper, if it is close by, and no one else.
type authenticateState struct{ fsm.Base[*Supervisor] }

func (*authenticateState) Run(s *Supervisor) fsm.Result {
	c := &s.s.Case
	visitor := c.Visitor
	if c.Visitor = nil; visitor == nil {
		return fsm.Done(awaiting, "no rover is there") // only in a damaged state
	}
	if s.objection(*visitor) != "" {
		s.poll()
		s.refuse(*visitor)
		return fsm.Done(awaiting, "the wait goes on")
	}
	s.send(c.Helper, msg.Accept)
	s.s.Records[c.Fault].Helped, s.s.FailureFlag = true, false
	c.Pending = []Action{GroundHelp} // another peer could do no more than this one
	if c.Fault.rebootable() {
		c.Pending, s.s.Records[c.Fault].Left = []Action{Reboot, GroundHelp}, 0
	}
	return s.nextAction(fmt.Sprintf("rover %d is authenticated", c.Helper))
}
