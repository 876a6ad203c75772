package msg

import (
	"time"

	"roverd/nav/relocate"
	"roverd/nav/route"
)

// A JobKind is a kind of slow work. Each kind has its own queue, so one does not hold up another.
type JobKind string

// The kinds of job.
const (
	PlanJob       JobKind = "plan"        // a route to drive, with its picture
	CostJob       JobKind = "cost"        // only whether there is a way, and how long it is
	ChargeStopJob JobKind = "charge_stop" // where to charge
	RelocaliseJob JobKind = "relocalise"  // a search of the whole map for the rover
)

// A JobID names a job. Its number is unique within its kind.
type JobID struct {
	Kind JobKind `json:"kind"`
	ID   int     `json:"id"`
}

// A Job is work that the core asks to have done off the loop. Only the field of its kind is set.
type Job struct {
	JobID
	// Deadline is when the core stops waiting, on the loop's clock. A job that has not begun by then is dropped.
	Deadline time.Duration `json:"deadline"`

	Route      *route.Request     `json:"route,omitempty"` // of a PlanJob or a CostJob
	ChargeStop *ChargeStopRequest `json:"charge_stop,omitempty"`
	Search     *relocate.Query    `json:"search,omitempty"`
}

// A JobResult answers the job with the same JobID, in the field of the same name.
type JobResult struct {
	JobID
	Route      *route.Answer     `json:"route,omitempty"`
	ChargeStop *ChargeStop       `json:"charge_stop,omitempty"`
	Search     *relocate.Finding `json:"search,omitempty"`
}

// A JobBoard is where the core's parts post jobs and find results, for one tick.
type JobBoard struct {
	Now       time.Duration
	Results   []JobResult
	Submitted []Job
	Cancelled []JobID
}

// Submit posts a job with a time limit in seconds, and returns its deadline.
func (b *JobBoard) Submit(job Job, timeout float64) time.Duration {
	job.Deadline = b.Now + time.Duration(timeout*float64(time.Second))
	b.Submitted = append(b.Submitted, job)
	return job.Deadline
}

// Cancel says that a job's result is no longer wanted. The number 0 stands for no job.
func (b *JobBoard) Cancel(kind JobKind, id int) {
	if id != 0 {
		b.Cancelled = append(b.Cancelled, JobID{kind, id})
	}
}

// Result returns a job's result if it has come on this tick, and otherwise one with no field set.
func (b *JobBoard) Result(kind JobKind, id int) JobResult {
	for _, result := range b.Results {
		if result.JobID == (JobID{kind, id}) {
			return result
		}
	}
	return JobResult{}
}
