// Package supervisor is the top of the rover's statechart: OK, Failure and Charging.
//
// It knows nothing of scans, routes or volts. It turns a few Facts into a Decision, and
// counts its waits down, so that a test can visit every state that it can be in.
package supervisor

import (
	"encoding/json"
	"errors"
	"log/slog"
	"time"

	"roverd/fsm"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
)

// A Mode is the top level of the statechart.
type Mode string

// The modes.
const (
	OK       Mode = "OK"
	Failure  Mode = "Failure"
	Charging Mode = "Charging"
)

// A Supervisor decides what the rover is to be busy with.
type Supervisor struct {
	limits Limits
	log    *event.Log
	s      data

	// These last for one tick.
	facts     *Facts
	decision  *Decision
	completed bool // completion was notified
}

// data is all that is saved. The states of the machine keep none of their own.
type data struct {
	Started  bool
	Machine  *fsm.Machine[*Supervisor]
	Duty     Duty
	Activity msg.Activity // in Failure
	Wait     float64      // seconds left of the active state of Failure
	Records  [Faults]faultRecord
	Case     faultCase
	Assist   assist
	Durable

	CompletionFlag, FailureFlag bool // set while the notice of completion, or of failure, still applies
}

// Durable is what a supervisor must still know after a restart.
type Durable struct {
	SafeDue   bool `json:"safe_due"`  // the safe location comes before the mission
	Concluded bool `json:"concluded"` // the fleet manager has been told of the mission's end
}

// New returns a supervisor that runs chart and writes its events to log.
func New(chart *fsm.Chart[*Supervisor], limits Limits, log *event.Log) *Supervisor {
	return &Supervisor{limits: limits, log: log, s: data{Machine: chart.New(observe)}}
}

func observe(s *Supervisor, change fsm.Change) { s.log.Change(change) }

func newLibrary() *fsm.Library[*Supervisor] {
	return fsm.NewLibrary(func(*Supervisor) time.Duration { return 0 }) // no state here reads the clock
}

// Chart returns the statechart, with a mission's inside it for diagrams. Users cannot rewire it.
func Chart(script fsm.Figure) (*fsm.Chart[*Supervisor], error) {
	duties, err := dutyChart(script)
	if err != nil {
		return nil, err
	}
	actions, err := failureChart()
	if err != nil {
		return nil, err
	}
	const ok, failure, charging = string(OK), string(Failure), string(Charging)
	lib := newLibrary()
	lib.Register(
		fsm.Type[*Supervisor]{Name: ok, Chart: duties, New: func() fsm.State[*Supervisor] { return &composite{Inner: duties.New(observe)} }},
		fsm.Type[*Supervisor]{Name: failure, Chart: actions, Outputs: []string{ok, charging},
			New: func() fsm.State[*Supervisor] { return &failureState{composite{Inner: actions.New(observe)}} }},
		fsm.Type[*Supervisor]{Name: charging, Outputs: []string{ok}, New: func() fsm.State[*Supervisor] { return &chargingState{} }},
	)
	return lib.Compile("supervisor", fsm.Spec[*Supervisor]{
		Init: ok,
		Transitions: []fsm.Transition{
			{From: failure, Output: ok, To: ok}, {From: failure, Output: charging, To: charging}, {From: charging, Output: ok, To: ok},
		},
		Preemptions: []fsm.Preemption[*Supervisor]{
			{To: failure, Label: "a fault", When: func(s *Supervisor) (string, bool) {
				f, faulty := s.mostSevere()
				return f.String(), faulty
			}},
			{From: []string{ok}, To: charging, Label: "docked, or panels open", When: func(s *Supervisor) (string, bool) {
				return "the battery is to be charged here", s.mustCharge()
			}},
		},
	})
}

// Step is one tick.
func (s *Supervisor) Step(facts *Facts, decision *Decision) {
	*decision = Decision{Restart: decision.Restart[:0], Send: decision.Send[:0], Notices: decision.Notices[:0]}
	s.facts, s.decision = facts, decision
	if !s.s.Started {
		s.s.Started = true
		s.s.Machine.Start(s)
	}
	s.notifyMissionEnd()
	s.updateFaults()
	s.finishErrand()
	for i := range facts.Inbox {
		s.receive(&facts.Inbox[i])
	}
	s.s.Machine.Step(s)
	s.updateAssist()
	decision.Duty, decision.Peer = s.s.Duty, s.s.Assist.At
}

// notifyMissionEnd tells the fleet manager, once, that the mission has ended.
func (s *Supervisor) notifyMissionEnd() {
	_, faulty := s.mostSevere()
	s.completed = false
	switch {
	case s.facts.Mission == msg.MissionRunning:
		s.s.Concluded, s.s.CompletionFlag = false, false
	case s.facts.Mission != msg.MissionComplete || s.s.Concluded || faulty:
	case s.facts.Achieved:
		s.s.Concluded, s.s.CompletionFlag, s.completed = true, true, true
		s.notify(msg.Completed, "", "the mission is complete")
		s.log.Addf(slog.LevelInfo, event.Report, "", "the mission is complete")
	default:
		s.s.Concluded = true
		s.notify(msg.Report, "", "the mission has ended short of its last goal")
		s.log.Addf(slog.LevelWarn, event.Report, "", "the mission has ended short of its last goal")
	}
}

func (s *Supervisor) notify(topic msg.Topic, fault, text string) {
	s.decision.Notices = append(s.decision.Notices, msg.Notice{Topic: topic, Fault: fault, Text: text})
}

func (s *Supervisor) send(peer int, kind msg.Kind) {
	s.decision.Send = append(s.decision.Send, msg.Peer{Peer: peer, Kind: kind, Pose: s.facts.Pose})
}

// Mode returns the top level's state.
func (s *Supervisor) Mode() Mode { return Mode(s.s.Machine.Active()) }

// AppendPath appends the active states to buf.
func (s *Supervisor) AppendPath(buf []byte) []byte { return s.s.Machine.AppendPath(s, buf) }

// Durable returns what is to outlast a restart.
func (s *Supervisor) Durable() Durable { return s.s.Durable }

// Recall restores what Durable returned before a restart.
func (s *Supervisor) Recall(d Durable) { s.s.Durable = d }

// MarshalJSON saves all but the limits.
func (s *Supervisor) MarshalJSON() ([]byte, error) { return json.Marshal(&s.s) }

// UnmarshalJSON restores what MarshalJSON saved into a supervisor with the same chart.
func (s *Supervisor) UnmarshalJSON(saved []byte) error {
	d := data{Machine: s.s.Machine}
	switch err := json.Unmarshal(saved, &d); {
	case err != nil:
		return err
	case d.Machine == nil:
		return errors.New("the supervisor's statechart is missing")
	case d.Case.Fault >= Faults:
		return errors.New("the supervisor is handling an unknown fault")
	}
	s.s = d
	return nil
}

// A composite is a state with a machine inside.
type composite struct {
	fsm.Base[*Supervisor]
	Inner *fsm.Machine[*Supervisor]
}

func (n *composite) Start(s *Supervisor)                         { n.Inner.Start(s) }
func (n *composite) Run(s *Supervisor) fsm.Result                { return n.Inner.Step(s) }
func (n *composite) Teardown(s *Supervisor)                      { n.Inner.Teardown(s) }
func (n *composite) Child(*Supervisor) *fsm.Machine[*Supervisor] { return n.Inner }

func (s *Supervisor) mustCharge() bool {
	f := s.facts
	return f.Need == ChargeHere && f.Ready && !f.Full && !f.Manual && !f.Override
}

// chargingState stands until the battery is full.
type chargingState struct{ fsm.Base[*Supervisor] }

func (*chargingState) Run(s *Supervisor) fsm.Result {
	switch f := s.facts; {
	case f.Full:
		return fsm.Done(string(OK), "the battery is full")
	case f.Override || f.Manual:
		return fsm.Done(string(OK), "an operator ends the charging")
	}
	return fsm.Result{}
}
