package navigate

import (
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/nav/route"
)

// Receive begins the tick by passing the planner's results to the route manager.
func (n *Navigator) Receive() {
	for _, result := range n.env.Jobs.Results {
		if result.Kind != msg.PlanJob || result.Route == nil {
			continue
		}
		if result.ID == n.s.PlanJob {
			n.s.PlanJob = 0
		}
		if err := n.s.Manager.Receive(*result.Route); err != nil {
			n.env.Log.Addf(slog.LevelWarn, event.Route, "", "an answer of the planner is ignored: %v", err)
		}
	}
}

// Dispatch ends the tick: it submits the request that is due, if any, and returns what is to be published.
func (n *Navigator) Dispatch() route.Publications {
	req, due := n.s.Manager.Poll(n.now())
	if due || !n.s.Manager.Busy() {
		n.env.Jobs.Cancel(msg.PlanJob, n.s.PlanJob)
		n.s.PlanJob = req.ID
	}
	if due {
		n.env.Jobs.Submit(msg.Job{JobID: msg.JobID{Kind: msg.PlanJob, ID: req.ID}, Route: new(req)}, n.setup.Route.PlannerTimeout)
		n.env.Log.Addf(slog.LevelDebug, event.Route, "", "request %d: %s", req.ID, req.Reason)
	}
	published := n.s.Manager.Publish(n.now())
	if active := published.ActiveRoute; active != nil && n.setup.RouteSummary {
		n.env.Log.Addf(slog.LevelInfo, event.Route, "", "route %d: %.1f m, %d waypoints, about %.0f s and %.2f Wh",
			active.Version, active.Stats.Length, active.Stats.Waypoints, active.Stats.Time, active.Stats.Energy)
	}
	return published
}

// RouteState returns the route manager's state.
func (n *Navigator) RouteState() route.State { return n.s.Manager.State() }
