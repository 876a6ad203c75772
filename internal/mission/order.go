package mission

import "roverd/nav"

// A Motion says which controller has the wheels.
type Motion string

// The motions.
const (
	Hold   Motion = "hold"
	Follow Motion = "follow"
)

// An Activity says what the rover is busy with.
type Activity string

// The activities of a mission.
const (
	Idle       Activity = "idle"
	Traversing Activity = "traversing"
	Comms      Activity = "comms"
)

// An Order is what the mission wants on one tick. The guard still has to pass it.
type Order struct {
	Twist    nav.Twist
	Motion   Motion
	Activity Activity
}

// The faults that a mission can run into.
const (
	PlannerTimeout = "planner_timeout"
	NoViablePlan   = "no_viable_plan"
	InvalidMap     = "invalid_map"
)

// Trouble is a fault that holds the mission up. The zero value is none.
type Trouble struct {
	Fault string
	Cause string
}

// Trouble returns what holds the mission up.
func (r *Runner) Trouble() Trouble { return r.s.Trouble }

// Retry lets a mission that is held up try again.
func (r *Runner) Retry() { r.s.Trouble = Trouble{} }
