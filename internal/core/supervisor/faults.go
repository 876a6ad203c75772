package supervisor

import (
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
)

// A Fault is a kind of failure.
type Fault uint8

// The faults, the most severe first. Each kind of sensor has one, in the sequence of the kinds.
const (
	EmergencyStop Fault = 0

	firstSensor   Fault = 1
	Drive               = firstSensor + Fault(sensor.Drive)
	Lidar               = firstSensor + Fault(sensor.Lidar)
	BatterySensor       = firstSensor + Fault(sensor.Battery)
)

// The faults after those of the sensors.
const (
	Localization = firstSensor + Fault(sensor.Kinds) + iota
	BatteryLow
	InvalidMap
	NoViablePlan
	PlannerTimeout
	CommFailure
	Faults // how many there are
)

// SensorFault returns the fault of a kind of sensor.
func SensorFault(kind sensor.Kind) Fault { return firstSensor + Fault(kind) }

// Sensor returns the kind of sensor that has failed; ok is false if f is not a sensor fault.
func (f Fault) Sensor() (kind sensor.Kind, ok bool) {
	return sensor.Kind(f - firstSensor), f >= firstSensor && f < Localization
}

func (f Fault) String() string {
	if kind, ok := f.Sensor(); ok {
		return kind.Spec().Fault
	}
	return [Faults + 1]string{
		EmergencyStop: "emergency_stop", Localization: "localization", BatteryLow: "battery_low", InvalidMap: "invalid_map",
		NoViablePlan: "no_viable_plan", PlannerTimeout: "planner_timeout", CommFailure: "comm_failure",
	}[min(f, Faults)]
}

func (f Fault) rebootable() bool { return f >= firstSensor && f <= Localization }

// A faultRecord holds the state and history of one kind of fault.
type faultRecord struct {
	Active      bool          `json:",omitempty"`
	Evidence    FaultEvidence `json:",omitzero"`
	RaisedIn    string        `json:",omitempty"`
	Occurrences int           `json:",omitempty"`
	// Asked and Helped outlast the case, which a more severe fault or manual driving may cut short.
	Asked, Helped bool `json:",omitempty"`
	// Left is the seconds of probation left while the fault is active; afterwards, those until Occurrences is reset.
	Left float64 `json:",omitempty"`
}

func (s *Supervisor) mostSevere() (f Fault, ok bool) {
	for f = range Faults {
		if s.s.Records[f].Active {
			return f, true
		}
	}
	return Faults, false
}

// HasFault reports whether the fault is active.
func (s *Supervisor) HasFault(f Fault) bool { return s.s.Records[f].Active }

// updateFaults raises the faults that have evidence, clears those that are gone, and opens a case for the most severe.
func (s *Supervisor) updateFaults() {
	for f := range Faults {
		r, evidence := &s.s.Records[f], s.facts.Evidence[f]
		if s.facts.Reset {
			r.Occurrences, r.Left, r.Helped = 0, 0, r.Asked
		}
		switch {
		case evidence.present() && !r.Active:
			s.raise(f, evidence)
		case evidence.present():
			r.Left = s.probation(f)
		case r.Active:
			r.Left = max(0, r.Left-s.facts.Tick)
			s.clearIfGone(f)
		case s.Mode() != Failure:
			r.Left -= s.facts.Tick
			if r.Left <= 0 {
				*r = faultRecord{}
			}
		}
	}
	switch f, faulty := s.mostSevere(); {
	case !faulty:
		s.closeCase()
	case !s.s.Case.Open || f != s.s.Case.Fault || s.facts.Reset:
		s.openCase(f)
	}
}

func (s *Supervisor) raise(f Fault, evidence FaultEvidence) {
	r := &s.s.Records[f]
	r.Active, r.Evidence, r.RaisedIn = true, evidence, s.facts.State
	if f.rebootable() {
		r.Occurrences = min(r.Occurrences+1, s.limits.MaxOccurrences+1+s.limits.Doublings)
	}
	r.Left = s.probation(f)
	s.log.Addf(slog.LevelError, event.Fault, f.String(), "%s: %s", f, evidence.Cause)
}

func (s *Supervisor) recurring(f Fault) bool {
	return s.s.Records[f].Occurrences > s.limits.MaxOccurrences
}

func (s *Supervisor) probation(f Fault) float64 {
	if !s.recurring(f) {
		return 0
	}
	return s.limits.Probation * float64(int(1)<<(s.s.Records[f].Occurrences-s.limits.MaxOccurrences-1))
}

// clearIfGone clears an active fault that has no evidence on this tick, unless it has to wait longer.
func (s *Supervisor) clearIfGone(f Fault) {
	r, c := &s.s.Records[f], &s.s.Case
	reason := "there is no sign of it now"
	switch {
	case f == EmergencyStop && s.facts.Reset:
		reason = "reset by an operator"
	case f == EmergencyStop || !c.Stopped || r.Left > 0 || c.Fault == f && c.Settling > 0:
		return
	}
	// Go to the safe location only if help was needed. A blocked route that clears by itself does not count.
	if f != BatteryLow && (r.Helped || r.Asked && f.rebootable()) {
		s.s.SafeDue = true
	}
	*r = faultRecord{Occurrences: r.Occurrences}
	if r.Occurrences > 0 {
		r.Left = s.limits.QuietTime
	}
	s.log.Addf(slog.LevelInfo, event.Fault, "", "%s is cleared: %s", f, reason)
	s.notify(msg.Cleared, f.String(), reason)
}
