package supervisor

import (
	"slices"

	"roverd/internal/core/msg"
)

// An Action is a step towards clearing a fault.
type Action string

// The actions.
const (
	Reboot     Action = "reboot"
	RoverHelp  Action = "rover_help"
	GroundHelp Action = "ground_help"
)

// A faultCase is the handling of the gravest fault.
type faultCase struct {
	Open     bool
	Fault    Fault
	Pending  []Action
	Acting   bool    // the first action has been begun
	Rested   bool    // the rover has come to rest since it last moved
	Settling float64 // seconds until the restart of a device can be trusted to show

	Asked      bool // help has been requested
	Unanswered bool // no peer has offered since they were last called
	call
}

// openCase turns to f, from the beginning.
func (s *Supervisor) openCase(f Fault) {
	old := s.s.Case
	s.releasePeers()
	c := &s.s.Case
	*c = faultCase{Open: true, Fault: f, Rested: old.Rested}
	if f.rebootable() && !s.recurring(f) {
		c.Pending = slices.Repeat([]Action{Reboot}, s.limits.Reboots)
	}
	if (f.rebootable() || f == CommFailure && s.facts.DataWaiting) && len(s.untried()) > 0 {
		c.Pending = append(c.Pending, RoverHelp)
	}
	if f != EmergencyStop {
		c.Pending = append(c.Pending, GroundHelp)
	}
	if !old.Open || old.Fault != f {
		s.notifyFailure(msg.Failure)
	}
}

func (s *Supervisor) closeCase() {
	s.releasePeers()
	s.s.Case, s.s.FailureFlag = faultCase{}, false
}

func (s *Supervisor) notifyFailure(topic msg.Topic) {
	f := s.s.Case.Fault
	s.s.FailureFlag, s.s.CompletionFlag = true, false
	s.notify(topic, f.String(), s.s.Records[f].Sign.Cause)
}

// A CaseStatus shows the failure manager. Its zero value says that there is no fault.
type CaseStatus struct {
	Fault         string   `json:"fault"`
	Cause         string   `json:"cause,omitempty"`
	Source        string   `json:"source,omitempty"`
	StruckIn      string   `json:"struck_in,omitempty"`
	Pending       []Action `json:"pending_actions,omitempty"`
	HelpRequested bool     `json:"help_requested,omitempty"`
	HelpID        int      `json:"help_id"`
	Polls         int      `json:"polls_waited,omitempty"`
	Others        []string `json:"other_faults,omitempty"` // that wait their turn
}

// Case fills status in, and reuses its slices.
func (s *Supervisor) Case(status *CaseStatus) {
	c := &s.s.Case
	*status = CaseStatus{
		Pending: append(status.Pending[:0], c.Pending...), Others: status.Others[:0],
		HelpRequested: c.Asked, HelpID: c.Helper, Polls: c.Polls,
	}
	for f := range Faults {
		if r := &s.s.Records[f]; r.Standing && status.Fault == "" {
			status.Fault, status.Cause, status.Source, status.StruckIn = f.String(), r.Sign.Cause, r.Sign.Source, r.StruckIn
		} else if r.Standing {
			status.Others = append(status.Others, f.String())
		}
	}
}
