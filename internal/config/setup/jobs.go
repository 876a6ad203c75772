package setup

import (
	"roverd/internal/core/msg"
	"roverd/nav/relocate"
)

// Work does one of the core's jobs. It is slow, and safe to call from several goroutines.
func (r *Rover) Work(job msg.Job) msg.JobResult {
	result := msg.JobResult{JobID: job.JobID}
	switch job.Kind {
	case msg.PlanJob:
		result.Route = new(r.Planner.Answer(*job.Route))
	case msg.CostJob:
		result.Route = new(r.Planner.Estimate(*job.Route))
	case msg.ChargeStopJob:
		result.ChargeStop = new(r.Planner.ChargeStop(*job.ChargeStop))
	case msg.RelocaliseJob:
		result.Search = new(relocate.Search(r.Site.Map, *job.Search))
	}
	return result
}
