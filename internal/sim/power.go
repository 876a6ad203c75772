package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"roverd/battery"
	"roverd/internal/config"
	"roverd/internal/sim/pack"
	"roverd/nav"
)

// power is a rover's battery, its sensor, and the chargers as they really stand.
type power struct {
	cfg     *config.Config
	pack    *pack.Pack
	reading battery.Reading
	backIn  []bool // for each charger: the rover last came up to it tail first
}

func newPower(c *config.Config, noise *rand.Rand) *power {
	b, s := &c.Battery, &c.Sim
	return &power{cfg: c, backIn: make([]bool, len(b.Chargers)), pack: pack.New(pack.Config{
		Chemistry: b.Chemistry, Cells: b.Cells, CapacityWh: b.CapacityWh, Start: s.BatteryStart, Ohms: s.BatteryOhms,
		WhPerM: s.WhPerM, IdleWatts: s.IdleWatts, ChargeWatts: s.ChargeWatts, RampSec: s.ChargeRampSec,
	}, noise)}
}

func (p *power) sense(now time.Duration) *battery.Reading {
	if p.cfg.Battery.Sensor == "none" {
		return nil
	}
	volts, amps := p.pack.Sense()
	if p.reading = (battery.Reading{At: now, Volts: volts}); p.cfg.Sim.BatteryCurrent {
		p.reading.Amps, p.reading.HasAmps = amps, true
	}
	return &p.reading
}

// touches reports whether a rover at pose is on the sprung contacts of a charger.
// They face the side from which it comes.
func (p *power) touches(pose nav.Pose) bool {
	const short, beyond, aside, askew = 0.03, 0.15, 0.1, 0.35
	for i, c := range p.cfg.Battery.Chargers {
		at := c.Pose.Relative(pose)
		if math.Abs(at.Y) >= aside || math.Abs(at.Yaw) >= askew {
			continue
		}
		if math.Abs(at.X) > beyond {
			p.backIn[i] = at.X > 0
		}
		if p.backIn[i] {
			at.X = -at.X
		}
		if x := at.X - p.cfg.Sim.ContactOffset; x > -short && x < beyond {
			return true
		}
	}
	return false
}
