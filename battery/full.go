package battery

const (
	fullUntil   = 0.9   // Full holds down to this estimate
	nearlyFull  = 0.95  // a pack that docks with this much needs only a short wait
	steadyVolts = 0.004 // V a cell; a greater rise means that the pack is still filling
	tailRate    = 0.04  // of the capacity an hour
	minGain     = 0.001 // of the capacity; less is no rise
)

// chargeCycle tracks one stay on a charger.
type chargeCycle struct {
	Full      bool
	From      float64 // the estimate when it began
	Sec       float64
	PeakAmps  float64 // into the pack
	Level     float64 // the voltage when it last rose
	SteadySec float64 // how long the voltage has been steady above the full threshold
	TailSec   float64 // how much of that time the current has been down to its tail
	Flow      float64 // the current into the pack when it last fell by a tenth
	Best      float64 // the estimate when it last rose
	StuckSec  float64 // since anything last showed the pack to be filling
}

// Stalled reports whether a charger is at work, but has long failed to raise the charge.
func (g *Gauge) Stalled() bool {
	limit := clamp(g.timeScaleSec, 120, 900)
	if !g.s.Last.HasAmps { // voltage can stand still for much of a charge
		limit = max(120, 2*g.timeScaleSec)
	}
	return g.s.Cycle.StuckSec > limit
}

// Full reports whether a charge has been seen to finish, and little has been used since.
func (g *Gauge) Full() bool { return g.s.Cycle.Full }

func (g *Gauge) watchCycle(st *step) {
	s, f := &g.s, &g.s.Cycle
	if s.Estimate.Charge < fullUntil {
		f.Full = false
	}
	if !s.Charger.Present {
		*f = chargeCycle{Full: f.Full, From: s.Estimate.Charge, Best: s.Estimate.Charge}
		return
	}
	f.Sec += st.dt
	f.PeakAmps = max(f.PeakAmps, -s.Amps)
	rose := s.Volts > f.Level+steadyVolts
	if rose {
		f.Level = s.Volts
	}
	steady := !rose && s.Volts >= g.cell.fullVolts
	// Wait for a falling current to reach its tail, which takes long in a pack with high resistance.
	tapering := -s.Amps > offsetAmps && -s.Amps < 0.9*f.Flow
	if tapering || -s.Amps > f.Flow {
		f.Flow = -s.Amps
	}
	f.SteadySec = heldFor(f.SteadySec, steady && !tapering, st.dt)
	gained := s.Estimate.Charge > f.Best+minGain
	if gained {
		f.Best = s.Estimate.Charge
	}
	f.StuckSec = heldFor(f.StuckSec, !gained && !rose && !steady && !f.Full, st.dt)
	f.TailSec = heldFor(f.TailSec, steady && st.HasAmps && g.tapered(), st.dt)
	switch {
	case f.TailSec >= clamp(0.05*f.Sec, 3, 180):
		f.Full, s.Estimate.Charge = true, max(s.Estimate.Charge, 0.99)
	case f.SteadySec >= g.steadyLimit(st):
		f.Full, s.Estimate.Charge = true, max(s.Estimate.Charge, 0.96)
	}
}

// tapered reports whether the current is down to its tail. A weak charger's is that low from
// the start, so it must also have fallen, or the voltage must be the charger's own.
func (g *Gauge) tapered() bool {
	in, peak := -g.s.Amps, g.s.Cycle.PeakAmps
	tail := max(tailRate*g.config.CapacityWh/g.nominalVolts(), 0.05*peak)
	return in <= offsetAmps || in <= tail && (in <= peak/2 || g.s.Cycle.From >= nearlyFull)
}

// steadyLimit returns how long a steady high voltage must last to count as full. A charger reaches its final voltage
// well before the end, and the rest takes a share of the whole charging time.
func (g *Gauge) steadyLimit(st *step) float64 {
	f := &g.s.Cycle
	whole := max(f.Sec-f.SteadySec, g.timeScaleSec)
	switch {
	case st.HasAmps: // for a charger that never tapers
		return clamp(whole, 10, 3*3600)
	case f.From >= nearlyFull:
		return 3
	default:
		// The more a pack sags, the sooner it reaches the charger's voltage and the longer it tapers.
		slope, _ := g.slope()
		return clamp(whole*clamp(14*slope/g.s.Volts, 0.4, 4), 3, 2*3600)
	}
}
