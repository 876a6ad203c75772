package battery

const (
	dipSec           = 2.5  // the voltage must disagree for longer than this to move the estimate
	recallMargin     = 0.05 // how far outside the voltage's band an earlier estimate may lie and be kept
	maxChargeByVolts = 0.8  // the highest charge that voltage alone can show on a charger
)

// estimate is the state of charge: energy is integrated, and the sum is kept within the range that the voltage allows.
type estimate struct {
	Charge            float64
	Recalled          bool    // Charge comes from an earlier run, and awaits the first reading
	OverSec, UnderSec float64 // how long it has been above, or below, the band
}

// count takes off the energy used in a step: measured if it can be, else by distance.
func (g *Gauge) count(st *step) {
	wh := st.wh
	switch {
	case !st.HasAmps || st.dt == 0:
		wh = st.metres * g.WhPerMetre() * g.distanceMargin()
	case wh < 0:
		wh *= g.cell.efficiency
	}
	e := &g.s.Estimate
	e.Charge = clamp(e.Charge-wh/g.config.CapacityWh, 0, 1)
}

// distanceMargin makes counting by distance err low, most of all where the voltage cannot correct it.
func (g *Gauge) distanceMargin() float64 {
	if g.cell.plateau && !g.s.Consumption.Learned {
		return 1.6
	}
	return 1.1
}

// floorOnCharger returns the lowest charge that fits this voltage, given that a charger is raising it.
func (g *Gauge) floorOnCharger(st *step) float64 {
	slope, _ := g.slope()
	lift := max(0.04*st.cellVolts, 3*slope*g.typicalLoad())
	if st.HasAmps {
		lift = -2.5 * slope * min(st.Amps, 0)
	}
	charge := g.cell.rest.charge(st.cellVolts - lift - g.cell.tolerance)
	if st.HasAmps && st.Amps > -offsetAmps {
		return charge
	}
	return min(charge, maxChargeByVolts)
}

// initialise sets the estimate from one reading, unless an earlier estimate agrees with that reading.
func (g *Gauge) initialise(st *step) {
	b, e := g.band(st), &g.s.Estimate
	if st.Amps < 0 || st.expect && !st.HasAmps {
		b.low = g.floorOnCharger(st)
	}
	agrees := e.Charge >= b.low-recallMargin && e.Charge <= b.high+recallMargin
	// While driving, one reading may be a dip. A lasting difference is left to correct.
	trusted := g.s.Known && (agrees || st.moving) || e.Recalled && agrees
	if !trusted {
		e.Charge = b.low
	}
	*e = estimate{Charge: e.Charge}
}

// correct draws the estimate into the band, once it has been outside for longer than a dip lasts.
func (g *Gauge) correct(st *step, b band) {
	e := &g.s.Estimate
	if g.raisedByCharger(st) {
		b.low = 0
		if !st.HasAmps {
			b.low = g.floorOnCharger(st)
		}
	}
	e.OverSec = upDownTimer(e.OverSec, e.Charge > b.high, st.dt)
	e.UnderSec = upDownTimer(e.UnderSec, e.Charge < b.low, st.dt)
	if e.Charge > b.high && e.OverSec > dipSec || e.Charge < b.low && e.UnderSec > dipSec {
		e.Charge = lowPass(e.Charge, clamp(e.Charge, b.low, b.high), st.dt, clamp(0.004*g.timeScaleSec, 0.5, 30))
	}
}

// upDownTimer counts time up while a condition holds and down while it does not, so that noise does not restart it.
func upDownTimer(sec float64, holds bool, dt float64) float64 {
	if holds {
		return min(sec+dt, 2*dipSec)
	}
	return max(sec-dt, 0)
}

// raisedByCharger reports whether a charger may be making the pack look fuller than it is.
func (g *Gauge) raisedByCharger(st *step) bool {
	return g.s.Charger.SettleSec > 0 || st.Amps < -offsetAmps || st.expect && !st.HasAmps
}
