package mission

import (
	"time"

	"roverd/internal/core/msg"
	"roverd/nav/route"
)

// A Query asks the planner whether there is a way, and how long it is, without touching the route in force.
type Query struct {
	ID       int // 0: none is out
	Deadline time.Duration
}

// Ask sends a query.
func (r *Runner) Ask(req route.Request) Query {
	r.s.LastQuery++
	req.ID = r.s.LastQuery
	r.jobs.Submit(msg.Job{JobID: msg.JobID{Kind: msg.CostJob, ID: req.ID}, Route: &req}, r.setup.Route.PlannerTimeout)
	return Query{ID: req.ID, Deadline: r.now() + seconds(r.setup.Route.PlannerTimeout)}
}

// Answer returns the answer to q, and ends it, on the tick on which that comes or the time is up.
func (r *Runner) Answer(q *Query) (answer route.Answer, done bool) {
	if q.ID == 0 {
		return route.Answer{}, false
	}
	answer, done = route.Answer{Outcome: route.Failed, Message: "the planner does not answer"}, r.now() >= q.Deadline
	if result := r.jobs.Result(msg.CostJob, q.ID).Route; result != nil {
		answer, done = *result, true
	}
	if done {
		*q = Query{}
	}
	return answer, done
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
