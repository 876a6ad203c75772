package supervisor

import (
	"fmt"
	"log/slog"

	"roverd/fsm"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
)

// noteArrival queues an arrived rover for authentication. Only one can wait, and the assigned helper has priority.
func (s *Supervisor) noteArrival(arrival candidate) {
	switch c := &s.s.Case; {
	case !c.Asked:
		s.send(arrival.Peer, msg.Release)
	case c.Arrival == nil || c.Arrival.Peer == arrival.Peer:
		c.Arrival = new(arrival)
	case c.Helper != 0 && arrival.Peer == c.Helper:
		s.refuse(*c.Arrival)
		c.Arrival = new(arrival)
	default:
		s.refuse(arrival)
	}
}

// whyRefused says why an arrived rover fails authentication; it is empty if the rover passes.
func (s *Supervisor) whyRefused(arrival candidate) string {
	if helper := s.s.Case.Helper; helper == 0 || arrival.Peer != helper {
		return "it is not the assigned helper"
	}
	if arrival.Distance > s.limits.Near {
		return fmt.Sprintf("it is %.1f m away", arrival.Distance)
	}
	return ""
}

func (s *Supervisor) refuse(arrival candidate) {
	s.send(arrival.Peer, msg.Refuse)
	s.log.Addf(slog.LevelWarn, event.Help, "", "rover %d is refused: %s", arrival.Peer, s.whyRefused(arrival))
}

// authenticateState accepts only the assigned helper, and only if it is close by.
type authenticateState struct{ fsm.Base[*Supervisor] }

func (*authenticateState) Run(s *Supervisor) fsm.Result {
	c := &s.s.Case
	arrival := c.Arrival
	c.Arrival = nil
	if arrival == nil {
		return fsm.Done(awaiting, "no rover is there") // only in a damaged state
	}
	if s.whyRefused(*arrival) != "" {
		s.poll()
		s.refuse(*arrival)
		return fsm.Done(awaiting, "the wait goes on")
	}
	s.send(c.Helper, msg.Accept)
	s.s.Records[c.Fault].Helped, s.s.FailureFlag = true, false
	c.Pending = []Action{FleetHelp} // another peer could do no more than this one
	if c.Fault.rebootable() {
		c.Pending, s.s.Records[c.Fault].Left = []Action{Reboot, FleetHelp}, 0
	}
	return s.nextAction(fmt.Sprintf("rover %d is authenticated", c.Helper))
}
