// Package pack is the simulator's true battery: a store of energy behind a resistance
// and a slow polarisation, with a charger that turns from constant power to constant voltage.
// It shares nothing with the estimator in roverd/battery, which it is there to test.
package pack

import (
	"math"
	"math/rand/v2"
)

const (
	defaultSag = 0.018 // of the voltage, at once, under the heaviest usual load
	voltsNoise = 0.001 // V a cell, one standard deviation
	ampsNoise  = 0.002 // A
	gainNoise  = 0.005 // of the current
)

// Config describes a pack, its load and its charger. Cells and CapacityWh must be positive.
type Config struct {
	Chemistry   string // "li-ion", "lifepo4" or "lead-acid"
	Cells       int
	CapacityWh  float64
	Start       float64 // the charge to begin with, 0 to 1
	Ohms        float64 // of the whole pack; 0 picks one that sags modestly under this load
	WhPerM      float64
	IdleWatts   float64
	ChargeWatts float64
	RampSec     float64 // the time that the charger takes to reach its power
}

// A Pack is one simulated battery.
type Pack struct {
	config   Config
	cell     cell
	noise    *rand.Rand
	relaxSec float64

	charge       float64
	polarisation float64 // V lost to recent discharge
	surface      float64 // V gained by recent charging
	connectedSec float64
	volts, amps  float64
}

// New returns a rested pack. With a nil source its sensor has no noise.
func New(c Config, noise *rand.Rand) *Pack {
	p := &Pack{config: c, cell: cellOf(c.Chemistry), noise: noise, charge: min(max(c.Start, 0), 1)}
	heaviest := max(c.IdleWatts+c.WhPerM*3600, c.ChargeWatts, 1) // W, taking a speed of 1 m/s
	if c.Ohms <= 0 {
		nominal := p.cell.open(0.5) * float64(c.Cells)
		p.config.Ohms = defaultSag * nominal * nominal / heaviest
	}
	// A pack that is shrunk to shorten a run recovers sooner too.
	p.relaxSec = p.cell.relaxation * min(max(0.01*c.CapacityWh*3600/heaviest, 1), 30)
	p.deliver(c.IdleWatts)
	return p
}

// Step lets dt seconds pass, in which the rover drove the given distance, on a charger or not.
func (p *Pack) Step(dt, metres float64, connected bool) {
	if dt <= 0 {
		return
	}
	c := &p.config
	watts := c.IdleWatts + c.WhPerM*math.Abs(metres)*3600/dt - p.supply(dt, connected)
	fade := math.Exp(-dt / p.relaxSec)
	limit := p.cell.charger * float64(c.Cells)
	charging := watts < 0
	if charging {
		p.surface = p.cell.surface(p.charge) * float64(c.Cells)
		accepted := limit * max(0, limit-p.inner()) / c.Ohms
		room := (1 - p.charge) * c.CapacityWh * 3600 / dt
		watts = -min(-watts, accepted, room)
	} else {
		p.surface *= fade * fade * fade
	}
	p.deliver(watts)
	if charging {
		p.volts = min(p.volts, limit)
		p.amps = watts / p.volts
	}
	p.charge = min(max(p.charge-watts*dt/3600/c.CapacityWh, 0), 1)
	p.polarisation = p.polarisation*fade + p.cell.slow*c.Ohms*p.amps*(1-fade)
}

// supply returns the power that the charger offers.
func (p *Pack) supply(dt float64, connected bool) float64 {
	if !connected {
		p.connectedSec = 0
		return 0
	}
	p.connectedSec += dt
	return p.config.ChargeWatts * p.connectedSec / max(p.connectedSec, p.config.RampSec)
}

// inner returns the voltage behind the resistance.
func (p *Pack) inner() float64 {
	return p.cell.open(p.charge)*float64(p.config.Cells) + p.surface - p.polarisation
}

// deliver finds the voltage and current that give this power at the terminals.
// A load beyond what the pack can give pulls it down to half its voltage.
func (p *Pack) deliver(watts float64) {
	e, ohms := p.inner(), p.config.Ohms
	p.volts = (e + math.Sqrt(max(0, e*e-4*ohms*watts))) / 2
	p.amps = (e - p.volts) / ohms
}

// Charge returns the true fraction of the energy that is left, 0 to 1.
func (p *Pack) Charge() float64 { return p.charge }

// Sense returns what a sensor at the terminals reads. Discharge is positive.
func (p *Pack) Sense() (volts, amps float64) {
	if p.noise == nil {
		return p.volts, p.amps
	}
	return p.volts + p.noise.NormFloat64()*voltsNoise*float64(p.config.Cells),
		p.amps + p.noise.NormFloat64()*(ampsNoise+gainNoise*math.Abs(p.amps))
}
