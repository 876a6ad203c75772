package charging

import (
	"log/slog"
	"slices"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/site"
)

const (
	// giveUpAfter is the seconds that a charger has to come good, or whoever is in its way to leave.
	giveUpAfter = 30.0
	// affordable is the share of the energy that is left which the way to another charger may take.
	// Standing at a charger that may come back is better than running flat between two.
	affordable = 0.5
)

// A fallback is the search for another charger, once docking has failed.
type fallback struct {
	// Tried holds the chargers that have failed since the battery last covered the way.
	// The rover leaves each only once, so that it cannot shuttle between them.
	Tried   []string
	Due     bool
	Seconds float64 // since docking failed, or since the last request
	Asked   int     // the request that is out
}

// dockingFailed raises battery_low, until the battery charges after all, an operator acts,
// or the rover sets out for another charger.
func (b *budget) dockingFailed(cause string) {
	tried := b.Fallback.Tried
	first := !slices.Contains(tried, b.Charger)
	if first {
		tried = append(tried, b.Charger)
	}
	b.Low, b.Fallback = cause, fallback{Tried: tried, Due: first && !b.Requested}
}

// fallBack asks for the nearest charger that has not failed, and takes it if it is within easy reach.
func (b *budget) fallBack() {
	f := &b.Fallback
	if !f.Due || b.Low == "" {
		f.Due = false
		return
	}
	f.Seconds += b.env.Estimate.Tick
	if f.Seconds >= giveUpAfter {
		untried := slices.DeleteFunc(slices.Clone(b.candidates()), func(c site.Charger) bool { return slices.Contains(f.Tried, c.Label) })
		f.Seconds, f.Due = 0, len(untried) > 0
		if f.Due {
			b.submit(untried, msg.ChargeStopRequest{Range: b.lastRange()})
			f.Asked = b.Plan.LastID
		}
	}
	stop, charger := b.answer()
	if stop != nil && f.Asked == b.Plan.LastID && stop.Verdict == msg.Enough && stop.Need <= affordable*b.lastRange() {
		b.goToCharger(charger, b.Requested)
		b.Low, f.Due = "", false
		b.env.Log.Addf(slog.LevelWarn, event.Energy, "", "going to another charger, %.0f m away, as docking has failed at this one", stop.Need)
	}
}
