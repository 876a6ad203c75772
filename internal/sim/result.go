package sim

import (
	"strings"

	"roverd/internal/core"
	"roverd/internal/core/energy"
	"roverd/internal/core/event"
	"roverd/internal/core/mission"
	"roverd/nav/route"
)

// An Outcome says how a run ended.
type Outcome string

// The outcomes.
const (
	Completed    Outcome = "completed"
	Collided     Outcome = "collided"
	BatteryEmpty Outcome = "battery_empty"
	Failed       Outcome = "failed" // still in Failure at the end
	Timeout      Outcome = "timeout"
	Interrupted  Outcome = "interrupted" // a run in real time was ended before its mission was complete
)

// WideGap is the distance, in metres, beyond which gaps are not measured.
const WideGap = 1.0

// A Result sums a run up.
type Result struct {
	Outcome           Outcome    `json:"outcome"`
	Seed              uint64     `json:"seed"`
	Time              float64    `json:"time_sec"`
	Pose              [3]float64 `json:"pose"` // the true one, at the end
	Distance          float64    `json:"distance_m"`
	MinGap            float64    `json:"min_clearance_m"`
	Recoveries        int        `json:"recoveries"`
	RouteUpdates      int        `json:"route_updates"`
	PlannerRequests   int        `json:"planner_requests"`
	Charges           int        `json:"charges"`
	Visited           []string   `json:"visited"`
	Faults            []string   `json:"faults"`
	Cause             string     `json:"cause,omitempty"` // the fault that stands at the end, or what the rover waits for
	InvariantBreaches int        `json:"invariant_breaches"`
	LeastBattery      float64    `json:"min_battery"` // the true charge
}

func newResult(seed uint64) Result {
	return Result{Seed: seed, MinGap: WideGap, LeastBattery: 1, Visited: []string{}, Faults: []string{}}
}

// standstillCause says why a rover stands; it is empty if nothing is amiss.
func standstillCause(status *core.Status) string {
	switch {
	case status.Fault != "":
		return status.Fault + ": " + status.Cause
	case len(status.WaitingFor) > 0:
		return "it waits for " + strings.Join(status.WaitingFor, ", and for ")
	}
	return ""
}

func (r *Result) count(f Frame, distance float64) {
	out := f.Outputs
	r.Time, r.Distance = f.Now.Seconds(), distance
	r.Pose = [3]float64{f.Pose.X, f.Pose.Y, f.Pose.Yaw}
	r.LeastBattery = min(r.LeastBattery, f.Battery)
	if out.Status.Breach != "" {
		r.InvariantBreaches++
	}
	for _, other := range f.Others {
		if other.Outputs.Status.Breach != "" {
			r.InvariantBreaches++
		}
	}
	r.PlannerRequests += len(out.RouteRequests())
	if out.Published.ActiveRoute != nil && out.Status.Route.Status != route.Active {
		r.RouteUpdates++
	}
	for i := range out.Events {
		switch e := &out.Events[i]; {
		case e.Kind == event.Transition && e.Subject == mission.Recovering && out.Status.Activity == mission.Traversing:
			r.Recoveries++
		case e.Kind == event.Energy && e.Subject == energy.Begun:
			r.Charges++
		case e.Kind == event.Visit:
			r.Visited = append(r.Visited, e.Subject)
		case e.Kind == event.Fault && e.Subject != "":
			r.Faults = append(r.Faults, e.Subject)
		}
	}
}
