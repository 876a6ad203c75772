package mission

import (
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/nav/route"
)

// Receive begins the tick, with the planner's answers to requests and to queries.
func (r *Runner) Receive() {
	r.reports = r.reports[:0]
	if r.s.ResumeAt != nil {
		r.s.Offset, r.s.ResumeAt = *r.s.ResumeAt-r.log.Now, nil
	}
	r.s.Follower.Observe(r.view)
	for _, result := range r.jobs.Results {
		if result.Kind != msg.PlanJob || result.Route == nil {
			continue
		}
		if err := r.s.Manager.Receive(*result.Route); err != nil {
			r.log.Addf(slog.LevelWarn, event.Route, "", "an answer of the planner is ignored: %v", err)
		}
	}
}

// Dispatch ends the tick: it appends the request that is due, if any, and returns what is to be published.
func (r *Runner) Dispatch() route.Publications {
	if req, ok := r.s.Manager.Poll(r.now()); ok {
		r.jobs.Submit(msg.Job{JobID: msg.JobID{Kind: msg.PlanJob, ID: req.ID}, Route: new(req)}, r.setup.Route.PlannerTimeout)
		r.log.Addf(slog.LevelDebug, event.Route, "", "request %d: %s", req.ID, req.Reason)
	}
	published := r.s.Manager.Publish(r.now())
	if active := published.ActiveRoute; active != nil && r.setup.RouteSummary {
		r.log.Addf(slog.LevelInfo, event.Route, "", "route %d: %.1f m, %d waypoints, about %.0f s and %.2f Wh",
			active.Version, active.Stats.Length, active.Stats.Waypoints, active.Stats.Time, active.Stats.Energy)
	}
	return published
}

// RouteState returns where the route manager stands.
func (r *Runner) RouteState() route.State { return r.s.Manager.State() }
