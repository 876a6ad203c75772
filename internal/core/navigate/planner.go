package navigate

import (
	"log/slog"
	"time"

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

// A Query asks the planner whether there is a way, and how long it is, without touching the route in force.
type Query struct {
	ID       int // 0: none is pending
	Deadline time.Duration
}

// QueryRoute asks whether a new leg to m could be driven, with the named zones in force.
func (n *Navigator) QueryRoute(m route.Mission, keepouts []string) Query {
	return n.query(route.Request{From: n.env.Estimate.Pose, Mission: m, NextRow: n.rowFor(m), Keepouts: keepouts})
}

func (n *Navigator) query(req route.Request) Query {
	n.s.LastQuery++
	req.ID = n.s.LastQuery
	deadline := n.env.Jobs.Submit(msg.Job{JobID: msg.JobID{Kind: msg.CostJob, ID: req.ID}, Route: &req}, n.setup.Route.PlannerTimeout)
	return Query{ID: req.ID, Deadline: deadline}
}

// Cancel ends q, if it is pending.
func (n *Navigator) Cancel(q *Query) {
	n.env.Jobs.Cancel(msg.CostJob, q.ID)
	*q = Query{}
}

// Answer ends q and returns its answer once that arrives or the deadline passes.
func (n *Navigator) Answer(q *Query) (answer route.Answer, done bool) {
	if q.ID == 0 {
		return route.Answer{}, false
	}
	answer, done = route.Answer{Outcome: route.Failed, Message: "the planner does not answer"}, n.now() >= q.Deadline
	if result := n.env.Jobs.Result(msg.CostJob, q.ID).Route; result != nil {
		answer, done = *result, true
	}
	if done {
		*q = Query{}
	}
	return answer, done
}
