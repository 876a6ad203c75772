package supervisor

import (
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
)

// A Fault is a kind of failure.
type Fault uint8

// The faults, the gravest first. Each kind of sensor has one, in the sequence of the kinds.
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

// Sensor returns the kind of sensor whose fault this is, if it is one's.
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

// A record is what is known of one kind of fault.
type record struct {
	Standing bool          `json:",omitempty"`
	Sign     FaultEvidence `json:",omitzero"`
	StruckIn string        `json:",omitempty"`
	Strikes  int           `json:",omitempty"`
	// These outlast the case, which a graver fault or an operator's hand may cut short.
	Asked, Helped bool `json:",omitempty"`
	// Left is the seconds for which a standing fault must still stay away; otherwise those until its strikes are forgotten.
	Left float64 `json:",omitempty"`
}

func (s *Supervisor) gravest() (f Fault, ok bool) {
	for f = range Faults {
		if s.s.Records[f].Standing {
			return f, true
		}
	}
	return Faults, false
}

// Standing reports whether the rover has the fault.
func (s *Supervisor) Standing(f Fault) bool { return s.s.Records[f].Standing }

// watch raises the faults that show, clears those that are really gone, and opens the case of the gravest.
func (s *Supervisor) watch() {
	for f := range Faults {
		r, sign := &s.s.Records[f], s.facts.Evidence[f]
		if s.facts.Reset {
			r.Strikes, r.Left, r.Helped = 0, 0, r.Asked
		}
		switch {
		case sign.present() && !r.Standing:
			s.raise(f, sign)
		case sign.present():
			r.Left = s.probation(f)
		case r.Standing:
			r.Left = max(0, r.Left-s.facts.Tick)
			s.clearIfGone(f)
		case s.Mode() != Failure:
			if r.Left -= s.facts.Tick; r.Left <= 0 {
				*r = record{}
			}
		}
	}
	switch f, faulty := s.gravest(); {
	case !faulty:
		s.closeCase()
	case !s.s.Case.Open || f != s.s.Case.Fault || s.facts.Reset:
		s.openCase(f)
	}
}

func (s *Supervisor) raise(f Fault, sign FaultEvidence) {
	r := &s.s.Records[f]
	r.Standing, r.Sign, r.StruckIn = true, sign, s.facts.State
	if f.rebootable() {
		r.Strikes = min(r.Strikes+1, s.limits.Strikes+1+s.limits.Doublings)
	}
	r.Left = s.probation(f)
	s.log.Addf(slog.LevelError, event.Fault, f.String(), "%s: %s", f, sign.Cause)
}

func (s *Supervisor) recurring(f Fault) bool { return s.s.Records[f].Strikes > s.limits.Strikes }

func (s *Supervisor) probation(f Fault) float64 {
	if !s.recurring(f) {
		return 0
	}
	return s.limits.Probation * float64(int(1)<<(s.s.Records[f].Strikes-s.limits.Strikes-1))
}

// clearIfGone is for a standing fault of which there is no sign.
func (s *Supervisor) clearIfGone(f Fault) {
	r, c := &s.s.Records[f], &s.s.Case
	reason := "there is no sign of it now"
	switch {
	case f == EmergencyStop && s.facts.Reset:
		reason = "reset by an operator"
	case f == EmergencyStop || !c.Rested || r.Left > 0 || c.Fault == f && c.Settling > 0:
		return
	}
	// A way that opens by itself is no reason to leave it.
	if f != BatteryLow && (r.Helped || r.Asked && f.rebootable()) {
		s.s.SafeDue = true
	}
	*r = record{Strikes: r.Strikes}
	if r.Strikes > 0 {
		r.Left = s.limits.Calm
	}
	s.log.Addf(slog.LevelInfo, event.Fault, "", "%s is cleared: %s", f, reason)
	s.notify(msg.Cleared, f.String(), reason)
}
