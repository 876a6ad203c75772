package charging

import (
	"fmt"
	"log/slog"
	"slices"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/navigate"
	"roverd/internal/core/supervisor"
	"roverd/internal/site"
)

const (
	fullCharge = 0.92 // the least that a full battery is reported to hold
	// Seconds without charging current, before it has begun and after, that are a fault.
	startLimit, lossLimit = 60.0, 15.0
	recovered             = 0.9 // share of the range that a leg may need for battery_low to clear
)

// Begun is the subject of the event with which a charge begins.
const Begun = "charging"

// A budget compares the battery's range with the way ahead, and holds what the battery needs.
type budget struct {
	Need      supervisor.Need
	Charger   string  // the one to go to
	Requested bool    // the rover goes there only because it was asked to
	Dry       float64 // seconds without charging current, while that is needed
	Flowed    bool    // current has, since ChargeHere began
	Low       string  // why battery_low stands, if it does for another reason than a critical charge
	Lost      bool    // the current has stopped for good, on this tick
	Begun     int     // the last leg that the battery was found to cover

	Plan     chargePlan
	Fallback fallback

	setup Setup
	env   Env
}

// spareRange returns the metres that the battery would drive before the reserve.
func (b *budget) spareRange() float64 {
	return b.metres(b.env.Estimate.Battery.Charge - b.setup.Battery.Reserve)
}

func (b *budget) metres(charge float64) float64 {
	return charge * b.setup.Battery.CapacityWh / b.env.Estimate.Battery.WhPerMetre
}

func (b *budget) fullRange() float64 {
	if b.env.Estimate.Battery.Full {
		return min(b.spareRange(), b.metres(fullCharge-b.setup.Battery.Reserve))
	}
	return b.metres(fullCharge - b.setup.Battery.Reserve)
}

// lastRange spends the reserve too, down to where the charge is critical.
func (b *budget) lastRange() float64 {
	const critical = 0.02
	return b.metres(b.env.Estimate.Battery.Charge - critical)
}

// update is one tick. dockedAt is the charger that the rover is at, if any; idle says that it stands with nothing to do.
func (b *budget) update(dockedAt string, contact, idle bool) {
	b.Lost = false
	pack, way := &b.env.Estimate.Battery, b.env.Navigator.RouteAhead()
	arrived := b.Need == supervisor.GoToCharger && dockedAt == b.Charger
	// A rover that only happens to be on a charger stays there if it has nothing better to do.
	stays := pack.Charging && !pack.Full && (idle || b.Low != "" || pack.Critical)
	switch {
	case !pack.Known:
	case b.Need == supervisor.ChargeHere:
		b.watchCharging(dockedAt)
	case arrived && (pack.Charging || contact), !arrived && stays:
		b.chargeHere("a charger is connected")
	case arrived, b.Need == supervisor.GoToCharger && !b.Requested:
		b.fallBack()
	case b.setup.InPlace && !b.Requested:
		b.planInPlace(&way)
	case len(b.env.Site.Chargers) > 0:
		b.planStops(&way)
		return
	default:
		b.planWithout(&way)
	}
	b.dropUnanswered()
}

func (b *budget) goToCharger(label string, requested bool) {
	b.Need, b.Charger, b.Requested = supervisor.GoToCharger, label, requested
}

func (b *budget) chargeHere(reason string) {
	b.Need, b.Dry, b.Flowed, b.Low = supervisor.ChargeHere, 0, false, ""
	b.env.Log.Addf(slog.LevelInfo, event.Energy, Begun, "charging from %.0f %%: %s", 100*b.env.Estimate.Battery.Charge, reason)
}

// reconsider drops the decision to charge, so that it is made anew.
func (b *budget) reconsider() {
	b.retry()
	b.Need, b.Requested = supervisor.NoNeed, false
}

// retry forgets what has failed, and what the planner has said.
func (b *budget) retry() {
	if b.Plan.Out {
		b.env.Jobs.Cancel(msg.ChargeStopJob, b.Plan.LastID)
	}
	b.Low, b.Dry, b.Plan = "", 0, chargePlan{LastID: b.Plan.LastID}
}

func (b *budget) watchCharging(dockedAt string) {
	b.Dry += b.env.Estimate.Tick
	if b.env.Estimate.Battery.Charging {
		b.Dry, b.Flowed, b.Low = 0, true, ""
	}
	switch {
	case b.env.Estimate.Battery.Full:
		b.reconsider()
	case b.env.Estimate.Battery.Stalled:
		b.Low = "a charger is connected, but the charge does not rise"
	case b.Dry < lossLimit || b.Dry < startLimit && (!b.Flowed || b.setup.InPlace):
	case !b.Flowed || b.setup.InPlace:
		b.Low = "charging does not start" // the rover stays connected, so that it can
	case dockedAt != "":
		b.goToCharger(dockedAt, b.Requested)
		b.Lost = true
	default:
		b.reconsider()
		b.Lost = true
	}
}

// planInPlace charges before a leg that only a full battery covers, and otherwise at the reserve.
func (b *budget) planInPlace(w *navigate.RouteAhead) {
	switch {
	case b.env.Estimate.Battery.Full:
	case b.spareRange() <= 0:
		b.chargeHere("the battery is down to the reserve")
	case w.Plan != 0 && w.Left > b.spareRange() && w.Left <= b.fullRange():
		b.chargeHere(b.shortfall(w.Left, b.spareRange()))
	}
}

// planWithout begins no leg that the battery cannot cover. One that is begun may use the reserve.
func (b *budget) planWithout(w *navigate.RouteAhead) {
	have := b.spareRange()
	if w.Leg == b.Begun {
		have = b.lastRange()
	}
	switch {
	case w.Leg == 0 || w.Plan != 0 && w.Left <= recovered*have:
		b.Low = ""
	case w.Plan != 0 && w.Left > max(0, have) && b.Low == "":
		b.Low = b.shortfall(w.Left, have) + ", and there is no charger"
	}
	if w.Plan != 0 && b.Low == "" {
		b.Begun = w.Leg
	}
}

func (b *budget) shortfall(need, have float64) string {
	return fmt.Sprintf("the way is %.0f m long, but the battery has energy for %.0f m", need, max(0, have))
}

// lowCause returns the cause of battery_low, if there is one. docking says that the rover is about to be connected.
func (b *budget) lowCause(docking bool) string {
	switch {
	case b.Lost:
		return "the charging has stopped"
	case b.Low != "":
		return b.Low
	case b.env.Estimate.Battery.Critical && !b.env.Estimate.Battery.Charging && !docking && b.Need != supervisor.ChargeHere:
		return "the charge is critical"
	}
	return ""
}

// barredBy returns a keep-out zone in force that the way into a charger crosses, or nil.
func (b *budget) barredBy(charger site.Charger) *site.Keepout {
	for i := range b.env.Site.Keepouts {
		if zone := &b.env.Site.Keepouts[i]; b.env.Keepouts.InForce(zone) && charger.Crosses(zone.Polygon, b.setup.Body) {
			return zone
		}
	}
	return nil
}

// candidates returns the chargers that no keep-out zone bars. If all are barred it returns all, and docking says why it fails.
func (b *budget) candidates() []site.Charger {
	open := slices.DeleteFunc(slices.Clone(b.env.Site.Chargers), func(c site.Charger) bool { return b.barredBy(c) != nil })
	if len(open) == 0 {
		return b.env.Site.Chargers
	}
	return open
}
