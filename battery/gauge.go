// Package battery estimates a pack's charge from its voltage and, if there is a sensor for it,
// its current. It also tells when a charger is at work, when the pack is full or critical, and
// how much energy a metre costs. It is pure: time comes with the readings.
package battery

import (
	"math"
	"slices"
	"time"
)

const (
	reportedShare = 0.95
	maxGapSec     = 2.5 // nothing is integrated over a longer silence
	maxAmps       = 1e4
	maxSpeed      = 50  // m/s; an odometer that does more has jumped
	smoothSec     = 0.2 // takes the noise off voltage and current
)

// A Reading is one measurement at the pack's terminals.
type Reading struct {
	At      time.Duration `json:"at"`
	Volts   float64       `json:"volts"`
	Amps    float64       `json:"amps"` // discharge is positive
	HasAmps bool          `json:"has_amps"`
}

// Use is what the rover is doing when a reading is taken.
type Use struct {
	Metres float64 // the odometer, which only grows
	Moving bool
	Expect bool // a charger is expected: the rover is docking or docked, or has its panels open
}

// A Gauge follows one pack. Make one with NewGauge.
type Gauge struct {
	config Config
	cell   chemistry
	// timeScaleSec is roughly the least time in which this pack is filled or emptied. Waits are
	// shares of it, so that a pack shrunk for a simulation behaves as a real one does.
	timeScaleSec float64
	s            state
}

// state is all that changes. Voltages are for one cell.
type state struct {
	Known       bool
	Last        Reading
	Metres      float64
	Volts, Amps float64 // smoothed
	Resolution  float64 `json:"Quantum"` // the least change of voltage seen, which bounds the sensor's resolution
	Estimate    estimate
	Sag         sag
	Charger     charger
	Cycle       chargeCycle `json:"Filling"`
	Alarm       alarm
	Consumption consumption `json:"Appetite"`
}

// A step is a valid reading, with the changes since the one before.
type step struct {
	Reading
	moving, expect bool
	dt             float64 // s; 0 for the first reading and after a gap
	cellVolts      float64
	metres         float64
	wh             float64 // taken from the pack, if the current is known
}

// NewGauge returns a gauge that has seen no reading. The config must be valid.
func NewGauge(c Config) *Gauge {
	c.RestVolts = slices.Clone(c.RestVolts)
	g := &Gauge{config: c, cell: chemistryOf(c.Chemistry), timeScaleSec: min(c.CapacityWh*36, 7200)}
	if len(c.RestVolts) > 1 {
		g.cell.rest = c.RestVolts
	}
	g.s.Consumption.WhPerM = c.WhPerM
	return g
}

// Update takes a reading; they should come at 1 Hz or faster. It ignores one that is
// not newer than the last, or that no such pack could give. It allocates nothing.
func (g *Gauge) Update(r Reading, u Use) {
	if !r.HasAmps {
		r.Amps = 0
	}
	lo, hi := g.cell.plausible()
	volts := r.Volts / float64(g.config.Cells)
	if !(volts >= lo && volts <= hi && math.Abs(r.Amps) <= maxAmps) || g.s.Known && r.At <= g.s.Last.At {
		return
	}
	st := g.advance(r, u, volts)
	if st.dt == 0 {
		g.restart(&st)
		return
	}
	g.s.Volts = lowPass(g.s.Volts, volts, st.dt, smoothSec)
	g.s.Amps = lowPass(g.s.Amps, r.Amps, st.dt, smoothSec)
	g.count(&st)
	g.trackSag(&st)
	g.watchCharger(&st)
	b := g.band(&st)
	g.correct(&st, b)
	g.watchCycle(&st)
	g.watchAlarm(&st, b)
	g.learnConsumption(&st, b)
}

// advance makes r the last reading and returns the step to it.
func (g *Gauge) advance(r Reading, u Use, cellVolts float64) step {
	s := &g.s
	st := step{Reading: r, moving: u.Moving, expect: u.Expect, cellVolts: cellVolts}
	if s.Known {
		dt := (r.At - s.Last.At).Seconds()
		if d := u.Metres - s.Metres; d > 0 && d <= maxSpeed*max(dt, 1) {
			st.metres = d
		}
		if dt > 0 && dt <= maxGapSec && r.HasAmps == s.Last.HasAmps {
			st.dt = dt
			st.wh = (r.Volts*r.Amps + s.Last.Volts*s.Last.Amps) / 2 * dt / 3600
		}
		const coarsest = 0.101 // V for the pack, as motor controllers report it
		if d := math.Abs(r.Volts - s.Last.Volts); d > 0 && d <= coarsest {
			d /= float64(g.config.Cells)
			if s.Resolution == 0 || d < s.Resolution {
				s.Resolution = d
			}
		}
	}
	if math.Abs(u.Metres) <= math.MaxFloat64 {
		s.Metres = u.Metres
	}
	s.Last = r
	return st
}

// restart starts from a reading that has no recent one before it.
func (g *Gauge) restart(st *step) {
	s := &g.s
	s.Volts, s.Amps = st.cellVolts, st.Amps
	s.Sag.Load = st.Amps
	s.Charger.DebounceSec, s.Charger.Ceiling = 0, g.ceiling(st)
	s.Cycle.SteadySec = 0
	s.Consumption.Anchor = anchor{}
	g.count(st)
	g.initialise(st)
	s.Known = true
	s.Sag.Block, s.Sag.Before = block{}, block{}
	if !st.moving && !g.raisedByCharger(st) { // the rover may start at once, and that is a change of load to learn from
		g.addToBlock(&s.Sag.Before, st, blockSec)
	}
}

// Known reports whether there has been a good reading. See Age for whether it is recent.
func (g *Gauge) Known() bool { return g.s.Known }

// Age returns the seconds since the last good reading, or +Inf if there has been none.
func (g *Gauge) Age(now time.Duration) float64 {
	if !g.s.Known {
		return math.Inf(1)
	}
	return (now - g.s.Last.At).Seconds()
}

// Charge returns the fraction of the capacity that is left, reported 5 % low. It is 0 until Known.
func (g *Gauge) Charge() float64 {
	if !g.s.Known {
		return 0
	}
	return reportedShare * g.s.Estimate.Charge
}

func clamp(v, lo, hi float64) float64 { return min(max(v, lo), hi) }

// lowPass moves v towards target, as a first-order lag of constant tau does over a span.
func lowPass(v, target, span, tau float64) float64 { return v + (target-v)*span/(span+tau) }

// heldFor returns how long a condition has held, given how long it had held dt ago.
func heldFor(sec float64, holds bool, dt float64) float64 {
	if !holds {
		return 0
	}
	return sec + dt
}

// A Sensor measures a pack. Each kind's package has an Open that returns one.
type Sensor interface {
	// Model names the sensor.
	Model() string
	// Read measures now. It leaves Reading.At alone. After an error the sensor is to be opened anew.
	Read() (Reading, error)
}
