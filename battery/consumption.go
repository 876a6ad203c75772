package battery

// Learning is paced by the share of the capacity that has been used, so it suits a pack of any size.
const (
	leastWhPerM  = 1e-6
	mostWhPerM   = 100
	leastMetres  = 0.5
	leastShare   = 0.02 // measured before anything is concluded
	averageShare = 0.15 // over which measurements are averaged
	riseShare    = 0.012
	fallShare    = 0.5
	leastDrop    = 0.04 // of charge shown by voltage, beyond its doubt
	longestDrop  = 0.5
)

// appetite is the learned use of energy for each metre.
type appetite struct {
	WhPerM     float64
	Learned    bool
	WasMoving  bool
	Wh, Metres float64 // fading sums over recent driving, with a current sensor
	Anchor     anchor  // without one
}

// An anchor is an earlier charge, as the voltage showed it, and what has happened since.
type anchor struct {
	Set              bool
	Charge, Doubt    float64
	Metres, StoodSec float64
}

// WhPerMetre returns the energy that a metre costs, with all that the rover draws while it drives.
// It is quick to rise and slow to fall, and never 0.
func (g *Gauge) WhPerMetre() float64 { return max(g.s.Appetite.WhPerM, leastWhPerM) }

func (g *Gauge) learnUse(st *step, b band) {
	if !st.HasAmps {
		g.learnFromVoltage(st, b)
		return
	}
	a, capacity := &g.s.Appetite, g.config.CapacityWh
	driving := st.moving || a.WasMoving
	a.WasMoving = st.moving
	if !driving || st.expect { // creeping onto a dock is no guide to a journey
		return
	}
	share := max(st.wh, 0) / capacity
	keep := averageShare / (averageShare + share)
	a.Wh, a.Metres = max(0, keep*a.Wh+st.wh), keep*a.Metres+st.metres
	if a.Wh >= leastShare*capacity && a.Metres >= min(leastMetres, leastShare*capacity/g.WhPerMetre()) && st.metres > 0 {
		a.adopt(a.Wh/a.Metres, share)
	}
}

// learnFromVoltage divides the fall in charge since the anchor by the distance, once the fall is beyond doubt.
func (g *Gauge) learnFromVoltage(st *step, b band) {
	a := &g.s.Appetite
	from, doubt := &a.Anchor, (b.high-b.low)/2
	// What a long wait uses is not the cost of distance.
	if g.lifted(st) || from.StoodSec > min(g.paceSec/2, 600) {
		*from = anchor{}
		return
	}
	old := max(b.middle, g.s.Estimate.Charge) < from.Charge-longestDrop
	if !from.Set || old || from.Metres == 0 && !st.moving {
		*from = anchor{Set: true, Charge: b.middle, Doubt: doubt}
		return
	}
	if !st.moving {
		from.StoodSec += st.dt
		return
	}
	from.Metres += st.metres
	if drop := from.Charge - b.middle; drop >= leastDrop+from.Doubt+doubt && from.Metres >= leastMetres {
		perMetre := drop / from.Metres
		if a.WhPerM == 0 {
			a.WhPerM = min(perMetre*g.config.CapacityWh, mostWhPerM)
		}
		// Voltage is the weaker witness, so it is followed more slowly, and at a pace
		// bounded by what is believed already, so that a dip early on counts for little.
		pace := 0.6 * min(perMetre, 4*a.WhPerM/g.config.CapacityWh)
		a.adopt(perMetre*g.config.CapacityWh, pace*st.metres)
	}
}

// adopt moves towards a measurement that has held over a share of the capacity.
func (a *appetite) adopt(whPerM, share float64) {
	pace := fallShare
	if whPerM > a.WhPerM {
		pace = riseShare
	}
	a.WhPerM = follow(a.WhPerM, min(whPerM, mostWhPerM), share, pace)
	a.Learned = a.Learned || a.WhPerM > 0.95*whPerM
}
