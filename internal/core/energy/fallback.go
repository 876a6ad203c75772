package energy

import (
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/nav"
)

const (
	// giveUpAfter is the seconds that a charger has to come good, or whoever is in its way to leave.
	giveUpAfter = 30.0
	// affordable is the share of the energy that is left which the way to another charger may take.
	// Standing at a charger that may come back is better than running flat between two.
	affordable = 0.5
)

// A fallback is the search for another charger, once docking has failed.
type fallback struct {
	// Tried has a bit for each charger that has failed since the battery last covered the way.
	// The rover leaves each only once, so that it cannot shuttle between them.
	Tried   uint64
	Due     bool
	Seconds float64 // since docking failed
	Asked   int     // the question that is out
}

// DockingFailed raises battery_low, until the battery charges after all, an operator acts,
// or the rover sets out for another charger.
func (m *Manager) DockingFailed(cause string) {
	tried, this := m.s.Fallback.Tried, uint64(1)<<m.s.Charger
	m.s.Low, m.s.Fallback = cause, fallback{Tried: tried | this, Due: tried&this == 0 && !m.s.Wished}
}

func (m *Manager) untried() (chargers []int, gates []nav.Point) {
	for i, gate := range m.setup.Gates {
		if m.s.Fallback.Tried&(1<<i) == 0 {
			chargers, gates = append(chargers, i), append(gates, gate)
		}
	}
	return chargers, gates
}

// fallBack asks for the nearest charger that has not failed, and takes it if it is within easy reach.
func (m *Manager) fallBack(s *Situation) {
	f := &m.s.Fallback
	if !f.Due || m.s.Low == "" {
		f.Due = false
		return
	}
	if f.Seconds += s.Tick; f.Seconds >= giveUpAfter {
		_, gates := m.untried()
		if f.Seconds, f.Due = 0, len(gates) > 0; f.Due {
			m.s.Survey.LastID++
			f.Asked = m.s.Survey.LastID
			m.submit(msg.ChargeStopRequest{
				From: s.Pose, Keepouts: m.keepouts(), Chargers: gates,
				Range: m.lastRange(), LastRange: m.lastRange(), FullRange: m.fullRange(),
			})
		}
	}
	if a := m.jobs.Result(msg.ChargeStopJob, f.Asked).ChargeStop; a != nil {
		chargers, _ := m.untried()
		if a.Verdict == msg.Enough && a.Charger >= 0 && a.Charger < len(chargers) && a.Need <= affordable*m.lastRange() {
			m.s.Charger, m.s.Low, f.Due = chargers[a.Charger], "", false
			m.log.Addf(slog.LevelWarn, event.Energy, "", "going to another charger, %.0f m away, as docking has failed at this one", a.Need)
			return
		}
	}
}
