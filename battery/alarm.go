package battery

const (
	criticalCharge = 0.02 // as reported
	criticalSec    = 3
	swapGain       = 0.2 // a resting pack with this much more charge than at the alarm has been swapped
)

// alarm is the latch behind Critical.
type alarm struct {
	Raised  bool
	Charge  float64 // the estimate when it was raised
	LowSec  float64
	SwapSec float64
}

// Critical reports whether the pack has been all but empty, or under its cut-off voltage, for
// some seconds. It stays so until the pack is charged or swapped.
func (g *Gauge) Critical() bool { return g.s.Alarm.Raised }

func (g *Gauge) watchAlarm(st *step, b band) {
	a := &g.s.Alarm
	switch {
	case g.s.Charger.Present:
		*a = alarm{}
	case a.Raised:
		swapped := !st.moving && !g.raisedByCharger(st) && b.low > a.Charge+swapGain
		a.SwapSec = heldFor(a.SwapSec, swapped, st.dt)
		if a.SwapSec > criticalSec {
			*a = alarm{}
			g.s.Estimate.Charge = b.low
		}
	default:
		cutOff := min(g.cell.cutOff, g.cell.rest[0])
		low := g.Charge() < criticalCharge || st.cellVolts < cutOff
		a.LowSec = heldFor(a.LowSec, low, st.dt)
		if a.LowSec > criticalSec {
			*a = alarm{Raised: true, Charge: g.s.Estimate.Charge}
		}
	}
}
