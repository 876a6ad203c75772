package energy

import (
	"encoding/json"
	"fmt"
	"log/slog"

	"roverd/battery"
	"roverd/internal/core/event"
	"roverd/internal/core/mission"
	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
	"roverd/nav"
)

const (
	fullCharge = 0.92 // the least that a full battery is reported to hold
	// Seconds without charging current, before it has begun and after, that are a fault.
	startLimit, lossLimit = 60.0, 15.0
	recovered             = 0.9 // share of the range that a leg may need for battery_low to clear
)

// Begun is the subject of the event with which a charge begins.
const Begun = "charging"

// Setup is what a Manager is built from.
type Setup struct {
	Battery battery.Config
	InPlace bool
	Gates   []nav.Point // where docking begins, for each charger
	// A question is asked so often, and waited for so many seconds each time.
	Attempts int
	Timeout  float64
}

// A Situation is what the manager goes by on one tick.
type Situation struct {
	Tick     float64
	Pose     nav.Pose
	Odometer float64
	Way      mission.Way
	Idle     bool // the rover stands, and has no mission to run
	DockedAt int  // the charger on whose line the rover is; -1: none
	Contact  bool // the dock's contact pin is closed
}

// A Manager decides when and where to charge.
type Manager struct {
	setup    Setup
	gauge    *battery.Gauge
	keepouts func() []string
	log      *event.Log
	s        data
	jobs     *msg.JobBoard
}

type data struct {
	Need    supervisor.Need
	Charger int
	Wished  bool    // it is the mission that wants the charger
	Dry     float64 // seconds without charging current, while that is needed
	Flowed  bool
	Low     string // why battery_low stands, if it does for another reason than a critical charge
	Lost    bool   // the charger has gone, on this tick
	Begun   int    // the last leg that the battery was found to cover

	Survey   survey
	Fallback fallback
}

// New returns a manager that reads gauge. keepouts names the zones in force.
func New(setup Setup, gauge *battery.Gauge, keepouts func() []string, jobs *msg.JobBoard, log *event.Log) *Manager {
	return &Manager{setup: setup, gauge: gauge, keepouts: keepouts, jobs: jobs, log: log}
}

// Need returns what the battery asks for, and the charger that is meant.
func (m *Manager) Need() (need supervisor.Need, charger int) { return m.s.Need, m.s.Charger }

// Range returns the metres that the battery would drive before the reserve.
func (m *Manager) Range() float64 { return m.metres(m.gauge.Charge() - m.setup.Battery.Reserve) }

func (m *Manager) metres(charge float64) float64 {
	return charge * m.setup.Battery.CapacityWh / m.gauge.WhPerMetre()
}

func (m *Manager) fullRange() float64 {
	if m.gauge.Full() {
		return min(m.Range(), m.metres(fullCharge-m.setup.Battery.Reserve))
	}
	return m.metres(fullCharge - m.setup.Battery.Reserve)
}

// lastRange spends the reserve too, down to where the charge is critical.
func (m *Manager) lastRange() float64 {
	const critical = 0.02
	return m.metres(m.gauge.Charge() - critical)
}

// Update is one tick.
func (m *Manager) Update(s *Situation) {
	m.s.Lost = false
	switch {
	case !m.gauge.Known():
	case m.s.Need == supervisor.ChargeHere:
		m.watchCharging(s)
	case m.connected(s):
		m.chargeHere("a charger is connected")
	case m.s.Need == supervisor.Charger && (!m.s.Wished || s.DockedAt == m.s.Charger):
		m.fallBack(s)
	case m.setup.InPlace && !m.s.Wished:
		m.planInPlace(&s.Way)
	case len(m.setup.Gates) > 0:
		m.planStops(s)
		return
	default:
		m.planWithout(&s.Way)
	}
	m.dropUnanswered()
}

// connected reports whether the rover is on a charger, and should stay there.
func (m *Manager) connected(s *Situation) bool {
	if m.s.Need == supervisor.Charger && s.DockedAt == m.s.Charger {
		return m.gauge.Charging() || s.Contact
	}
	return m.gauge.Charging() && !m.gauge.Full() && (s.Idle || m.s.Low != "" || m.gauge.Critical())
}

func (m *Manager) chargeHere(reason string) {
	m.s.Need, m.s.Dry, m.s.Flowed, m.s.Low = supervisor.ChargeHere, 0, false, ""
	m.log.Addf(slog.LevelInfo, event.Energy, Begun, "charging from %.0f %%: %s", 100*m.gauge.Charge(), reason)
}

func (m *Manager) watchCharging(s *Situation) {
	if m.s.Dry += s.Tick; m.gauge.Charging() {
		m.s.Dry, m.s.Flowed, m.s.Low = 0, true, ""
	}
	switch {
	case m.gauge.Full():
		m.Reconsider()
	case m.gauge.Stalled():
		m.s.Low = "a charger is connected, but the charge does not rise"
	case m.s.Dry < lossLimit || m.s.Dry < startLimit && (!m.s.Flowed || m.setup.InPlace):
	case !m.s.Flowed || m.setup.InPlace:
		m.s.Low = "charging does not start" // the rover stays connected, so that it can
	case s.DockedAt >= 0:
		m.s.Need, m.s.Charger, m.s.Lost = supervisor.Charger, s.DockedAt, true
	default:
		m.Reconsider()
		m.s.Lost = true
	}
}

// planInPlace charges before a leg that only a full battery covers, and otherwise at the reserve.
func (m *Manager) planInPlace(w *mission.Way) {
	switch {
	case m.gauge.Full():
	case m.Range() <= 0:
		m.chargeHere("the battery is down to the reserve")
	case w.Plan != 0 && w.Left > m.Range() && w.Left <= m.fullRange():
		m.chargeHere(m.shortfall(w.Left, m.Range()))
	}
}

// planWithout begins no leg that the battery cannot cover. One that is begun may use the reserve.
func (m *Manager) planWithout(w *mission.Way) {
	have := m.Range()
	if w.Leg == m.s.Begun {
		have = m.lastRange()
	}
	switch {
	case w.Leg == 0 || w.Plan != 0 && w.Left <= recovered*have:
		m.s.Low = ""
	case w.Plan != 0 && w.Left > max(0, have) && m.s.Low == "":
		m.s.Low = m.shortfall(w.Left, have) + ", and there is no charger"
	}
	if w.Plan != 0 && m.s.Low == "" {
		m.s.Begun = w.Leg
	}
}

func (m *Manager) shortfall(need, have float64) string {
	return fmt.Sprintf("the way is %.0f m long, but the battery has energy for %.0f m", need, max(0, have))
}

// Low returns the sign of battery_low, if there is one. docking says that the rover is about to be connected.
func (m *Manager) Low(docking bool) string {
	switch {
	case m.s.Lost:
		return "the charging has stopped"
	case m.s.Low != "":
		return m.s.Low
	case m.gauge.Critical() && !m.gauge.Charging() && !docking && m.s.Need != supervisor.ChargeHere:
		return "the charge is critical"
	}
	return ""
}

// Wish sends the rover to a charger whatever the charge, unless it is on its way to one.
func (m *Manager) Wish(charger int) {
	if m.s.Need == supervisor.NoNeed {
		m.s.Need, m.s.Charger, m.s.Wished = supervisor.Charger, charger, true
	}
}

// OpenPanels has a rover that charges in place do so whatever the charge.
func (m *Manager) OpenPanels(reason string) {
	if m.s.Need == supervisor.NoNeed {
		m.chargeHere(reason)
	}
}

// Wished reports whether the rover goes to the charger only because the mission says so.
func (m *Manager) Wished() bool { return m.s.Wished }

// Retry lets what has failed be tried again.
func (m *Manager) Retry() { m.s.Low, m.s.Dry, m.s.Survey = "", 0, survey{LastID: m.s.Survey.LastID} }

// Reconsider drops the decision to charge, so that it is made anew.
func (m *Manager) Reconsider() {
	m.Retry()
	m.s.Need, m.s.Wished = supervisor.NoNeed, false
}

// Recall has a new manager go on with charging that a restart has interrupted.
func (m *Manager) Recall(dockedAt int) {
	if dockedAt >= 0 {
		m.s.Need, m.s.Charger = supervisor.Charger, dockedAt
	} else if m.setup.InPlace {
		m.s.Need = supervisor.ChargeHere
	}
}

// MarshalJSON saves all but the setup.
func (m *Manager) MarshalJSON() ([]byte, error) { return json.Marshal(&m.s) }

// UnmarshalJSON restores what MarshalJSON saved into a new manager.
func (m *Manager) UnmarshalJSON(saved []byte) error { return json.Unmarshal(saved, &m.s) }
