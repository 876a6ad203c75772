package battery

import (
	"encoding/json"
	"fmt"
)

const maxOhms = 1000

// Memory is what is worth keeping across a restart. Its zero value holds nothing.
type Memory struct {
	HasCharge bool    `json:"has_charge"`
	Charge    float64 `json:"charge"`   // the estimate, not lowered for reporting
	WhPerM    float64 `json:"wh_per_m"` // 0 until learned
	Ohms      float64 `json:"ohms"`     // of the whole pack; 0 until learned
}

// Memory returns what the gauge has learned.
func (g *Gauge) Memory() Memory {
	s := &g.s
	m := Memory{HasCharge: s.Known || s.Estimate.Recalled, Charge: s.Estimate.Charge}
	if s.Consumption.Learned || s.Consumption.WhPerM > g.config.WhPerM {
		m.WhPerM = s.Consumption.WhPerM
	}
	if f := s.Sag.ByAmps; f.XX > 0 && f.XY > 0 {
		m.Ohms = f.XY / f.XX * float64(g.config.Cells)
	}
	return m
}

// Recall restores the memory of an earlier run, except for values that are out of range. The charge is taken only
// before the first reading, and is dropped if that reading disagrees.
func (g *Gauge) Recall(m Memory) {
	s := &g.s
	if m.HasCharge && m.Charge >= 0 && m.Charge <= 1 && !s.Known {
		s.Estimate = estimate{Charge: m.Charge, Recalled: true}
	}
	if m.WhPerM > 0 && m.WhPerM <= maxWhPerM {
		s.Consumption.WhPerM, s.Consumption.Learned = m.WhPerM, true
	}
	if m.Ohms > 0 && m.Ohms <= maxOhms {
		weight := 0.05 * g.typicalAmps() * g.typicalAmps() // soon outweighed by new measurements
		s.Sag.ByAmps = fit{XY: weight * m.Ohms / float64(g.config.Cells), XX: weight}
	}
}

type snapshot struct {
	Config Config
	State  state
}

// MarshalJSON writes the whole gauge, with its settings.
func (g *Gauge) MarshalJSON() ([]byte, error) {
	return json.Marshal(snapshot{Config: g.config, State: g.s})
}

// UnmarshalJSON restores a gauge, which then goes on exactly as the one written would have.
func (g *Gauge) UnmarshalJSON(data []byte) error {
	var saved snapshot
	if err := json.Unmarshal(data, &saved); err != nil {
		return fmt.Errorf("battery gauge: %w", err)
	}
	if err := saved.Config.Validate(); err != nil {
		return fmt.Errorf("battery gauge: %w", err)
	}
	*g = *NewGauge(saved.Config)
	g.s = saved.State
	return nil
}
