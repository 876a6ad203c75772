package battery

// Learning rates are shares of the capacity used, so they suit a pack of any size.
const (
	minWhPerM    = 1e-6
	maxWhPerM    = 100
	minMetres    = 0.5
	minShare     = 0.02 // measured before anything is concluded
	averageShare = 0.15 // over which measurements are averaged
	riseShare    = 0.012
	fallShare    = 0.5
	minDrop      = 0.04 // fall in charge, by voltage, on top of its uncertainty
	maxDrop      = 0.5
)

// consumption is the learned use of energy for each metre.
type consumption struct {
	WhPerM     float64
	Learned    bool
	WasMoving  bool
	Wh, Metres float64 // fading sums over recent driving, with a current sensor
	Anchor     anchor  // without one
}

// An anchor is an earlier state of charge read from the voltage, with the distance and standing time since.
type anchor struct {
	Set              bool
	Charge, Doubt    float64
	Metres, StoodSec float64
}

// WhPerMetre returns the energy that a metre costs, with all that the rover draws while it drives.
// It is quick to rise and slow to fall, and never 0.
func (g *Gauge) WhPerMetre() float64 { return max(g.s.Consumption.WhPerM, minWhPerM) }

func (g *Gauge) learnConsumption(st *step, b band) {
	if !st.HasAmps {
		g.learnFromVoltage(st, b)
		return
	}
	a, capacity := &g.s.Consumption, g.config.CapacityWh
	driving := st.moving || a.WasMoving
	a.WasMoving = st.moving
	if !driving || st.expect { // creeping onto a dock is not typical driving
		return
	}
	share := max(st.wh, 0) / capacity
	keep := averageShare / (averageShare + share)
	a.Wh, a.Metres = max(0, keep*a.Wh+st.wh), keep*a.Metres+st.metres
	if a.Wh >= minShare*capacity && a.Metres >= min(minMetres, minShare*capacity/g.WhPerMetre()) && st.metres > 0 {
		a.update(a.Wh/a.Metres, share)
	}
}

// learnFromVoltage divides the fall in charge since the anchor by the distance, once it exceeds the uncertainty.
func (g *Gauge) learnFromVoltage(st *step, b band) {
	a := &g.s.Consumption
	from, uncertainty := &a.Anchor, (b.high-b.low)/2
	// Energy used during a long wait must not count as the cost of distance.
	if g.raisedByCharger(st) || from.StoodSec > min(g.timeScaleSec/2, 600) {
		*from = anchor{}
		return
	}
	old := max(b.middle, g.s.Estimate.Charge) < from.Charge-maxDrop
	if !from.Set || old || from.Metres == 0 && !st.moving {
		*from = anchor{Set: true, Charge: b.middle, Doubt: uncertainty}
		return
	}
	if !st.moving {
		from.StoodSec += st.dt
		return
	}
	from.Metres += st.metres
	if drop := from.Charge - b.middle; drop >= minDrop+from.Doubt+uncertainty && from.Metres >= minMetres {
		perMetre := drop / from.Metres
		if a.WhPerM == 0 {
			a.WhPerM = min(perMetre*g.config.CapacityWh, maxWhPerM)
		}
		// Voltage is less reliable than current, so it is followed more slowly. The present estimate bounds the rate, so that
		// an early dip counts for little.
		pace := 0.6 * min(perMetre, 4*a.WhPerM/g.config.CapacityWh)
		a.update(perMetre*g.config.CapacityWh, pace*st.metres)
	}
}

// update filters in a measurement, weighted by the share of the capacity that it covers.
func (a *consumption) update(whPerM, share float64) {
	pace := fallShare
	if whPerM > a.WhPerM {
		pace = riseShare
	}
	a.WhPerM = lowPass(a.WhPerM, min(whPerM, maxWhPerM), share, pace)
	a.Learned = a.Learned || a.WhPerM > 0.95*whPerM
}
