package mission

import (
	"roverd/nav/route"
)

// A Way is the drive that lies ahead, the mission's or an errand's.
type Way struct {
	Leg     int // differs for every Goto and errand; 0: there is none
	Plan    int // differs for every route that the rover has stood still for; 0: it has none yet
	Version int
	Passed  int // waypoints of the route
	Ahead   []route.Waypoint
	Left    float64 // metres
	OnEdge  route.Edge
	Final   bool // nothing is to be driven after it
}

// Way returns the drive that lies ahead.
func (r *Runner) Way() Way {
	l := &r.s.Leg
	w := Way{Leg: l.Number, OnEdge: l.OnEdge}
	if l.Routed {
		in := r.s.Manager.Route()
		w.Plan, w.Version, w.Ahead, w.Left = r.s.Plans, in.Version, r.s.Manager.Ahead(), r.s.Follower.Left()
		w.Passed = len(in.Waypoints) - len(w.Ahead)
		w.Final = r.final()
	}
	return w
}

func (r *Runner) final() bool {
	if r.onCourse() {
		return r.s.Book.EndsAt(r.s.Leg.Course.End)
	}
	return r.s.Errand == nil && (r.s.Ordered != nil || r.setup.Script.plain)
}

// Keepouts names the zones in force.
func (r *Runner) Keepouts() []string { return namesOf(r.setup.Keepouts, r.s.Keepouts) }

// Achieved reports whether the mission's last Goto, if it had one, ended at its goal with every checkpoint visited.
func (r *Runner) Achieved() bool { return !r.s.Short }

// atGoal looks for itself, and does not take the follower's word.
func (r *Runner) atGoal() bool {
	const rolling = 0.05 // metres
	waypoints := r.s.Manager.Route().Waypoints
	return len(r.s.Leg.Rest.Checkpoints) == 0 && r.view.Pose.Dist(waypoints[len(waypoints)-1].Point) <= r.setup.Follow.GoalTolerance+rolling
}
