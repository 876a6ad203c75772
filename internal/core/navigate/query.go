package navigate

import (
	"time"

	"roverd/internal/core/msg"
	"roverd/nav/route"
)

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
