package battery

const (
	offsetAmps    = 0.03  // a sensor's offset can show this much when nothing flows
	minRise       = 0.008 // V a cell
	byAmpsSec     = 0.6   // how long the current must show that a charger has come or gone
	byRiseSec     = 3     // how long a rise in voltage must last; braking is over sooner
	byFallSec     = 1.5
	creepSpeed    = 0.2 // m/s; turning wheels are taken to cost at least as much as this speed
	idleFilterSec = 2   // s
)

// charger is the state of charger detection.
type charger struct {
	Present     bool
	DebounceSec float64 `json:"DoubtSec"` // how long the readings have contradicted Present
	SettleSec   float64 // time left in which the voltage is still raised by charging
	IdleAmps    float64 // drawn when standing with no charger
	Ceiling     float64 // the most that the voltage could recover to with no charger
	Peak        float64 // the highest voltage of this charge
}

// Charging reports whether a charger is at work, even if it has tapered off or only feeds the computer.
func (g *Gauge) Charging() bool { return g.s.Charger.Present }

func (g *Gauge) watchCharger(st *step) {
	c := &g.s.Charger
	seen, wait := false, byAmpsSec
	switch {
	case st.HasAmps:
		seen = g.currentShowsCharger(st)
	case c.Present:
		seen, wait = g.voltageStaysUp(st), byFallSec
	default:
		seen, wait = g.voltageHasRisen(st), byRiseSec
	}
	c.DebounceSec = heldFor(c.DebounceSec, seen != c.Present, st.dt)
	if c.DebounceSec >= wait {
		c.Present, c.DebounceSec = seen, 0
		c.Peak, c.Ceiling = g.s.Volts, g.ceiling(st)
	}
	c.SettleSec = max(0, c.SettleSec-st.dt)
	if c.Present {
		c.SettleSec = 3 * g.relaxSec()
	}
}

func (g *Gauge) currentShowsCharger(st *step) bool {
	c := &g.s.Charger
	switch {
	case st.moving && !st.expect:
		return false // braking, or a slope
	case st.Amps < -offsetAmps:
		return true
	case st.moving:
		return false
	case !st.expect:
		c.IdleAmps = lowPass(c.IdleAmps, st.Amps, st.dt, idleFilterSec)
		if st.Amps > 2*offsetAmps && c.IdleAmps < 2*offsetAmps {
			c.IdleAmps = st.Amps // the rover may not stand for long
		}
		return false
	}
	if st.Amps > offsetAmps {
		c.IdleAmps = max(c.IdleAmps, st.Amps)
		return false
	}
	// No current flows, so a charger must be feeding the computer, if that is known to draw any. On a full pack a false
	// positive does no harm.
	return c.IdleAmps > 2*offsetAmps || g.s.Volts >= g.cell.fullVolts
}

// ceiling returns the highest voltage that the pack could recover to from this reading without a charger.
func (g *Gauge) ceiling(st *step) float64 {
	slope, guessed := g.slope()
	slope *= 1 + 2*guessed
	load := g.s.Sag.Load
	if st.moving {
		load = max(load, creepSpeed)
	}
	return st.cellVolts + slope*(load+2*slowShare*g.s.Sag.Recent)
}

// voltageHasRisen reports whether the standing rover shows more voltage than recovery explains.
func (g *Gauge) voltageHasRisen(st *step) bool {
	c := &g.s.Charger
	now := g.ceiling(st)
	if !st.expect {
		// The ceiling falls slowly, so that a dip just before docking does not make recovery look like charging.
		c.Ceiling = max(now, c.Ceiling-g.fastestFall()*st.dt)
		return false
	}
	// While a charger is expected the ceiling only falls, so that it cannot hide the charger's rise.
	if now < c.Ceiling {
		c.Ceiling = max(lowPass(c.Ceiling, now, st.dt, smoothSec), c.Ceiling-g.fastestFall()*st.dt)
	}
	return !st.moving && (g.s.Volts > c.Ceiling+g.minChange() || g.s.Volts >= g.cell.floatVolts)
}

// fastestFall returns the volts a second that discharge can take off a cell's rest voltage.
func (g *Gauge) fastestFall() float64 { return 5 / g.timeScaleSec }

// minChange returns the change of voltage that is neither noise nor one step of the sensor.
func (g *Gauge) minChange() float64 { return max(minRise, 1.2*g.s.Resolution) }

func (g *Gauge) voltageStaysUp(st *step) bool {
	c := &g.s.Charger
	c.Peak = max(c.Peak, g.s.Volts)
	return st.expect && !st.moving && (g.s.Volts > c.Peak-g.minChange() || g.s.Volts >= g.cell.floatVolts)
}
