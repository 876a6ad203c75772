package battery

import "math"

const (
	slowShare = 0.4  // sag that builds and fades slowly, as a share of the sag that is instant
	blockSec  = 0.19 // readings are averaged this long before a change of load is measured
	fitMemory = 50   // changes of load that the fit remembers, about
)

// sag models how far the load pulls the voltage down. The load is the current or,
// with no sensor for that, the speed.
type sag struct {
	Load          float64
	Slow          float64 // the load, lagged as the cell's chemistry lags
	Recent        float64 // the size of the load: quick to rise and slow to fade
	ByAmps        fit     // ohms a cell
	BySpeed       fit     // volts a cell for each m/s
	Block, Before block
}

// A fit is a least-squares slope of fall in voltage against rise in load.
type fit struct{ XY, XX float64 }

// A block holds integrals over a short time.
type block struct{ Sec, Load, Fall float64 }

// relaxSec is the time constant of recovery from sag.
func (g *Gauge) relaxSec() float64 { return clamp(0.008*g.timeScaleSec, 1.5, 40) }

// typicalLoad returns the size of an ordinary load: 100 W or half the capacity an hour, or else 1 m/s.
func (g *Gauge) typicalLoad() float64 {
	if !g.s.Last.HasAmps {
		return 1
	}
	return g.typicalAmps()
}

func (g *Gauge) typicalAmps() float64 { return max(100, g.config.CapacityWh/2) / g.nominalVolts() }

func (g *Gauge) nominalVolts() float64 { return g.cell.rest.volts(0.5) * float64(g.config.Cells) }

func (g *Gauge) activeFit() *fit {
	if g.s.Last.HasAmps {
		return &g.s.Sag.ByAmps
	}
	return &g.s.Sag.BySpeed
}

// slope returns the volts that a cell loses at once to each unit of load, and how much
// of that is still a guess, from 0 to 1.
func (g *Gauge) slope() (slope, guessed float64) {
	f, usual := g.activeFit(), g.typicalLoad()
	guess, weight := 0.015*g.cell.rest.volts(0.5)/usual, 0.001*usual*usual
	return max(0, f.XY+guess*weight) / (f.XX + weight), weight / (f.XX + weight)
}

// trackSag follows the load, and learns from each change in it.
func (g *Gauge) trackSag(st *step) {
	s := &g.s.Sag
	s.Load = st.Amps
	if !st.HasAmps && st.moving {
		s.Load = min(st.metres/st.dt, maxSpeed)
	}
	relax := g.relaxSec()
	s.Slow = lowPass(s.Slow, s.Load, st.dt, relax)
	if size := math.Abs(s.Load); size > s.Recent {
		s.Recent = lowPass(s.Recent, size, st.dt, relax/2)
	} else {
		s.Recent = lowPass(s.Recent, size, st.dt, relax*2)
	}

	// A charger changes the voltage independently of the load, which would spoil the fit.
	if st.Amps < 0 || g.s.Charger.SettleSec > 0 || st.expect && !st.HasAmps {
		s.Block, s.Before = block{}, block{}
		return
	}
	g.addToBlock(&s.Block, st, st.dt)
	if s.Block.Sec < blockSec {
		return
	}
	if s.Before.Sec > 0 {
		x := s.Block.Load/s.Block.Sec - s.Before.Load/s.Before.Sec
		y := s.Block.Fall/s.Block.Sec - s.Before.Fall/s.Before.Sec
		if f := g.activeFit(); math.Abs(x) > 0.02*g.typicalLoad() {
			const keep = 1 - 1.0/fitMemory
			f.XY, f.XX = keep*f.XY+x*y, keep*f.XX+x*x
		}
	}
	s.Block, s.Before = block{}, s.Block
}

func (g *Gauge) addToBlock(b *block, st *step, sec float64) {
	b.Sec += sec
	b.Load += (g.s.Sag.Load + slowShare*g.s.Sag.Slow) * sec
	b.Fall += (g.cell.rest.volts(g.s.Estimate.Charge) - st.cellVolts) * sec
}

// A band is the range of charge that the voltage allows.
type band struct{ low, middle, high float64 }

// band looks up the sag-compensated voltage in the table, at both ends of its uncertainty too.
func (g *Gauge) band(st *step) band {
	s := &g.s.Sag
	slope, guessed := g.slope()
	rest := st.cellVolts + slope*(s.Load+slowShare*s.Slow)
	uncertainty := g.cell.tolerance + g.s.Resolution/2 + slope*((0.1+guessed)*math.Abs(s.Load)+0.15*s.Recent)
	t := g.cell.rest
	return band{low: t.charge(rest - uncertainty), middle: t.charge(rest), high: t.charge(rest + uncertainty)}
}
