package msg

import (
	"time"

	"roverd/nav"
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

// A ChargeStopRequest asks the planner where the rover should charge on the way that lies ahead.
// Energy is given as the metres that it would drive.
type ChargeStopRequest struct {
	From nav.Pose `json:"from"`
	// Ahead is what is left of the route in force; it is empty if the rover has nowhere to go.
	Ahead    []route.Waypoint `json:"ahead,omitempty"`
	OnEdge   route.Edge       `json:"on_edge,omitzero"`
	Keepouts []string         `json:"keepouts,omitempty"`
	Chargers []nav.Point      `json:"chargers"` // where docking begins, for each

	Range     float64 `json:"range_m"`      // down to the reserve; negative below it
	LastRange float64 `json:"last_range_m"` // with the reserve spent too
	FullRange float64 `json:"full_range_m"` // of a full battery, down to the reserve
	// Final says that nothing is to be driven after the goal, which may then lie out of every charger's reach.
	Final bool `json:"final,omitempty"`
	// Begun says that the battery was earlier found to be enough for this route. If no stop helps, half the reserve may then be used.
	Begun bool `json:"begun,omitempty"`
}

// A ChargeVerdict says whether the rover has to stop and charge.
type ChargeVerdict string

// The verdicts.
const (
	Enough     ChargeVerdict = "enough"   // no charging before the goal
	Stopover   ChargeVerdict = "stopover" // charge on the way
	TooFar     ChargeVerdict = "too_far"  // the goal is out of range even with stops; Charger is the nearest, and within LastRange
	Stranded   ChargeVerdict = "stranded" // no charger is within LastRange
	PlanFailed ChargeVerdict = "failed"   // the planner failed
)

// A ChargeStop answers a ChargeStopRequest with the first stop.
type ChargeStop struct {
	Verdict ChargeVerdict `json:"verdict"`
	// Charger is the one to go to, among the request's. With Enough it is the nearest to the goal.
	Charger int `json:"charger"`
	// After is how many waypoints of Ahead to pass before turning off to the charger.
	After int `json:"after"`
	// Need is the metres from here to that charger by way of those waypoints, or, with Enough,
	// by way of the goal. The answer holds while the range covers what is left of them.
	Need    float64 `json:"need_m"`
	Message string  `json:"message,omitempty"` // why, unless the verdict is Enough
}
