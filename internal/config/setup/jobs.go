package setup

import (
	"roverd/internal/core"
	"roverd/internal/core/energy"
	"roverd/nav/relocate"
	"roverd/nav/route"
)

// A Job is slow work that the core has asked for.
type Job func() Result

// A Result puts what a job has found into a tick's inputs.
type Result func(*core.Inputs)

// Jobs returns the work that a tick's outputs ask for. It does not point into them.
func (r *Rover) Jobs(out *core.Outputs) (jobs []Job) {
	for i := range out.Requests {
		jobs = append(jobs, job(r.Planner.Answer, out.Requests[i], func(in *core.Inputs) *[]route.Answer { return &in.Answers }))
	}
	for i := range out.Queries {
		jobs = append(jobs, job(r.Planner.Estimate, out.Queries[i], func(in *core.Inputs) *[]route.Answer { return &in.Estimates }))
	}
	for i := range out.Questions {
		jobs = append(jobs, job(r.Planner.Itinerary, out.Questions[i], func(in *core.Inputs) *[]energy.Itinerary { return &in.Itineraries }))
	}
	for i := range out.Searches {
		search := func(q relocate.Query) relocate.Finding { return relocate.Search(r.Site.Map, q) }
		jobs = append(jobs, job(search, out.Searches[i], func(in *core.Inputs) *[]relocate.Finding { return &in.Findings }))
	}
	return jobs
}

func job[Q, A any](work func(Q) A, question Q, answers func(*core.Inputs) *[]A) Job {
	return func() Result {
		answer := work(question)
		return func(in *core.Inputs) { *answers(in) = append(*answers(in), answer) }
	}
}
