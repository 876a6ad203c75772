package supervisor

import (
	"log/slog"

	"roverd/fsm"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
)

// dutyChart returns the machine inside OK. Its states only select the Duty.
func dutyChart(script fsm.Figure) (*fsm.Chart[*Supervisor], error) {
	lib, spec := newLibrary(), fsm.Spec[*Supervisor]{Init: string(Checking)}
	for _, d := range []struct {
		duty  Duty
		label string
	}{
		{Checking, "a check fails"}, {Manual, "driven by hand"}, {Paused, "pause"}, {Undock, "about to leave the dock"},
		{Dock, "before the charger"}, {ToCharger, "too little energy"}, {Helping, "beside the peer"}, {ToPeer, "called by a peer"},
		{ToSafety, "help was needed"}, {Mission, "a mission"}, {Idle, "no mission"},
	} {
		state := fsm.Type[*Supervisor]{Name: string(d.duty), New: func() fsm.State[*Supervisor] { return &dutyState{duty: d.duty} }}
		if d.duty == Mission {
			state.Chart = script
		}
		lib.Register(state)
		spec.Preemptions = append(spec.Preemptions, fsm.Preemption[*Supervisor]{
			To: string(d.duty), Label: d.label, When: func(s *Supervisor) (string, bool) {
				duty, reason := s.nextDuty()
				return reason, duty == d.duty
			},
		})
	}
	return lib.Compile(string(OK), spec)
}

type dutyState struct {
	fsm.Base[*Supervisor]
	duty Duty
}

func (d *dutyState) Start(s *Supervisor)  { s.s.Duty = d.duty }
func (*dutyState) Teardown(s *Supervisor) { s.s.Duty = Stand }

// nextDuty returns the state that OK should be in, and why.
func (s *Supervisor) nextDuty() (duty Duty, reason string) {
	switch f := s.facts; {
	case !f.Ready:
		return Checking, "not all checks are passed"
	case f.Manual:
		return Manual, "an operator drives by hand"
	case f.Paused:
		return Paused, "paused"
	case f.Need == GoToCharger && f.LinedUp:
		return Dock, "the rover is in front of the charger"
	}
	duty, reason = s.nextTask()
	if leaves := duty != Idle && duty != Helping && (duty != Mission || s.facts.WantsToDrive); leaves && s.facts.Docked {
		return Undock, "the rover must back out before it drives"
	}
	return duty, reason
}

func (s *Supervisor) nextTask() (duty Duty, reason string) {
	switch f := s.facts; {
	case f.Need == GoToCharger && !f.MustStay:
		return ToCharger, "the battery is to be charged"
	case s.s.Assist.Arrived:
		return Helping, "the rover is beside the peer that called"
	case s.s.Assist.Active:
		return ToPeer, "a peer needs help"
	case s.s.SafeDue && !f.MustStay:
		return ToSafety, "a failure needed help"
	case f.Mission == msg.MissionRunning:
		return Mission, "there is a mission to run"
	}
	return Idle, "there is nothing to do"
}

// finishErrand handles the outcome of the last tick's errand.
func (s *Supervisor) finishErrand() {
	f := s.facts
	switch {
	case s.s.Duty == ToPeer && f.Outcome == msg.Done && s.s.Assist.Active:
		s.s.Assist.Arrived, s.s.Assist.StayLeft, s.s.Assist.NextMessage = true, s.limits.Stay, 0
	case s.s.Duty == ToPeer && f.Outcome == msg.Failed:
		s.abortAssist("there is no way to it")
	case s.s.Duty == ToSafety && f.Outcome != msg.InProgress:
		s.s.SafeDue = false
		if f.Outcome == msg.Failed {
			s.log.Addf(slog.LevelWarn, event.Help, "", "there is no way to the safe location, so it is left out")
		}
	}
	if s.s.SafeDue && s.s.Duty != ToSafety && s.Mode() == OK && f.Ready && !f.SafeInRange {
		s.s.SafeDue = false
	}
}
