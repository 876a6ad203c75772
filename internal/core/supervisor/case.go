package supervisor

import (
	"slices"

	"roverd/internal/core/msg"
)

// An Action is a step towards clearing a fault.
type Action string

// The actions.
const (
	Reboot    Action = "reboot"
	RoverHelp Action = "rover_help"
	FleetHelp Action = "ground_help"
)

// A faultCase tracks the handling of the most severe active fault.
type faultCase struct {
	Open     bool
	Fault    Fault
	Pending  []Action
	Acting   bool    // the first action has been begun
	Stopped  bool    // the rover has come to rest since it last moved
	Settling float64 // seconds until a restarted device's readings count again

	Asked      bool // help has been requested
	Unanswered bool // no peer has offered since they were last called
	helpSearch
}

// openCase starts handling f from its first action.
func (s *Supervisor) openCase(f Fault) {
	old := s.s.Case
	s.releasePeers()
	c := &s.s.Case
	*c = faultCase{Open: true, Fault: f, Stopped: old.Stopped}
	if f.rebootable() && !s.recurring(f) {
		c.Pending = slices.Repeat([]Action{Reboot}, s.limits.Reboots)
	}
	if (f.rebootable() || f == CommFailure && s.facts.DataWaiting) && len(s.untried()) > 0 {
		c.Pending = append(c.Pending, RoverHelp)
	}
	if f != EmergencyStop {
		c.Pending = append(c.Pending, FleetHelp)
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
	s.notify(topic, f.String(), s.s.Records[f].Evidence.Cause)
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
	Others        []string `json:"other_faults,omitempty"` // active, but less severe
}

// Case fills in status, reusing its slices.
func (s *Supervisor) Case(status *CaseStatus) {
	c := &s.s.Case
	*status = CaseStatus{
		Pending: append(status.Pending[:0], c.Pending...), Others: status.Others[:0],
		HelpRequested: c.Asked, HelpID: c.Helper, Polls: c.Polls,
	}
	for f := range Faults {
		if r := &s.s.Records[f]; r.Active && status.Fault == "" {
			status.Fault, status.Cause, status.Source, status.StruckIn = f.String(), r.Evidence.Cause, r.Evidence.Source, r.RaisedIn
		} else if r.Active {
			status.Others = append(status.Others, f.String())
		}
	}
}
