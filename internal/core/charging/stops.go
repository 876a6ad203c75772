package charging

import (
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/navigate"
	"roverd/internal/core/supervisor"
	"roverd/internal/site"
)

// Seconds between two requests about one route: when the last answer no longer holds, and otherwise.
const soonest, latest = 2.0, 30.0

// A chargePlan is the planner's last word on where to charge, and the request that is out.
type chargePlan struct {
	Stop     msg.ChargeStop
	Charger  string   // the label of Stop's
	For      occasion // of Stop
	Asked    occasion // of the request that is out
	Offered  []string // the chargers of the last request
	Out      bool
	Age      float64 // seconds since the last request
	Failures int     // in a row
	LastID   int
}

// An occasion is how far the rover had got when a request was made.
type occasion struct {
	Plan, Version, Passed int
	Odometer              float64
}

func (b *budget) undecided() bool {
	asks := len(b.env.Site.Chargers) > 0 && !b.setup.InPlace && b.env.Estimate.Battery.Known && b.Need == supervisor.NoNeed
	plan := b.env.Navigator.RouteAhead().Plan
	return asks && plan != 0 && b.Plan.For.Plan != plan
}

// unanswered reports whether every attempt at a request has failed or run out of time.
func (b *budget) unanswered() bool { return b.Plan.Failures >= b.setup.Attempts }

// dropUnanswered ends planner_timeout on a tick on which the request is not made again, since nothing else would.
func (b *budget) dropUnanswered() {
	if b.unanswered() {
		b.Plan.Failures = 0
	}
}

// planStops follows the planner's answer while it holds, and asks again when it may not.
func (b *budget) planStops(w *navigate.RouteAhead) {
	v, est := &b.Plan, b.env.Estimate
	v.Age += est.Tick
	b.receive()
	if w.Leg != 0 && w.Plan == 0 {
		b.dropUnanswered()
		return // a route is being planned
	}
	current := v.Stop.Verdict != "" && v.For.Plan == w.Plan && v.For.Version == w.Version
	if current {
		b.act(w)
	}
	driven := est.Distance - v.For.Odometer
	left := v.Stop.Need - driven
	if w.Plan == 0 { // whatever moves the rover may take it away from the charger
		left = v.Stop.Need + driven
	}
	switch {
	case v.Out && v.Asked.Plan == w.Plan || b.Need != supervisor.NoNeed && !b.Requested:
	case v.Failures == 0 && (v.Stop.Verdict == "" || v.For.Plan != w.Plan),
		v.Age >= soonest && (!current || v.Failures > 0 || b.spareRange() < left && b.Low == ""),
		v.Age >= latest && (driven > 0 || b.Low != ""):
		b.submit(b.candidates(), msg.ChargeStopRequest{Ahead: w.Ahead, OnEdge: w.OnEdge, Range: b.spareRange(), Final: w.Final, Begun: w.Leg == b.Begun})
		v.Out, v.Age, v.Asked = true, 0, occasion{w.Plan, w.Version, w.Passed, est.Distance}
	}
}

// submit completes a request to choose among chargers, and sends it in place of any that is out.
func (b *budget) submit(chargers []site.Charger, r msg.ChargeStopRequest) {
	v := &b.Plan
	if v.Out {
		b.env.Jobs.Cancel(msg.ChargeStopJob, v.LastID)
	}
	v.LastID++
	v.Offered = nil
	for _, c := range chargers {
		v.Offered, r.Chargers = append(v.Offered, c.Label), append(r.Chargers, c.Gate())
	}
	r.From, r.Keepouts = b.env.Estimate.Pose, b.env.Site.AppendInForce(nil, b.env.Keepouts)
	r.LastRange, r.FullRange = b.lastRange(), b.fullRange()
	b.env.Jobs.Submit(msg.Job{JobID: msg.JobID{Kind: msg.ChargeStopJob, ID: v.LastID}, ChargeStop: &r}, b.setup.Timeout)
}

// answer returns the answer to the last request and the label of its charger, on the tick on which it comes.
func (b *budget) answer() (stop *msg.ChargeStop, charger string) {
	v := &b.Plan
	stop = b.env.Jobs.Result(msg.ChargeStopJob, v.LastID).ChargeStop
	if stop == nil || stop.Charger < 0 || stop.Charger >= len(v.Offered) {
		return nil, ""
	}
	return stop, v.Offered[stop.Charger]
}

func (b *budget) receive() {
	v := &b.Plan
	stop, charger := b.answer()
	if !v.Out || stop == nil && v.Age < b.setup.Timeout {
		return
	}
	v.Out = false
	if stop == nil || stop.Verdict == msg.PlanFailed {
		v.Failures = min(v.Failures+1, b.setup.Attempts)
		return
	}
	if stop.Verdict == msg.Enough && stop.Message != "" && stop.Message != v.Stop.Message {
		b.env.Log.Addf(slog.LevelWarn, event.Energy, "", "%s", stop.Message)
	}
	v.Stop, v.Charger, v.For, v.Failures = *stop, charger, v.Asked, 0
}

// act does what the planner's answer says.
func (b *budget) act(w *navigate.RouteAhead) {
	v := &b.Plan
	stop := &v.Stop
	b.Low = ""
	switch {
	case stop.Verdict == msg.Stranded || stop.Verdict == msg.TooFar && b.env.Estimate.Battery.Full:
		b.Low = stop.Message
	case stop.Verdict == msg.TooFar, stop.Verdict == msg.Stopover && w.Passed >= v.For.Passed+stop.After:
		b.goToCharger(v.Charger, b.Requested && v.Charger == b.Charger)
		b.env.Log.Addf(slog.LevelInfo, event.Energy, "", "going to charge at %.0f %%: %s", 100*b.env.Estimate.Battery.Charge, stop.Message)
		stop.Verdict = msg.Enough // it has been acted on
	case stop.Verdict == msg.Enough && w.Plan != 0 && b.Need == supervisor.NoNeed:
		b.Begun, b.Fallback = w.Leg, fallback{}
	}
}
