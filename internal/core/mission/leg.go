package mission

import (
	"slices"
	"time"

	"roverd/nav/route"
)

// A leg is what is left of a Goto.
type leg struct {
	Number   int
	Routed   bool // the route in force is this leg's
	Rest     route.Mission
	NextRow  int
	OnEdge   route.Edge
	Reason   string         // for the next request
	Epoch    int            // at which the route was asked for
	StopLine route.Waypoint // the last one reached, while the rover is near it
	Held     bool           // at a stop line

	Course, NextCourse course // of the route in force, and of the request that is out

	Snag      snag
	Detour    detour
	Scout     scout
	Scouted   int
	Broken    bool // the band could not be made free when the route was last given up
	Missed    bool // the follower has gone wide of a row that may not be skipped
	Probe     Query
	NextProbe time.Duration
}

func (r *Runner) beginLeg(l leg) {
	r.s.Legs++
	l.Number = r.s.Legs
	r.s.Leg = l
}

// RequestInstead returns the request that a mission to m would make if it replaced the one that runs.
func (r *Runner) RequestInstead(m route.Mission) route.Request {
	zones := slices.Clone(r.s.Keepouts)
	for _, o := range slices.Backward(r.s.Options) {
		switchZones(r.setup.Keepouts, zones, o.AddAfter, o.RemoveAfter)
	}
	return route.Request{From: r.view.Pose, Mission: m, NextRow: r.rowFor(m), Keepouts: namesOf(r.setup.Keepouts, zones)}
}

// rowFor returns where a new leg takes a waypoint list up: where the rover left it, unless
// the leg names its own start, is the whole list, or begins a new lap.
func (r *Runner) rowFor(m route.Mission) int {
	row := r.s.Leg.NextRow
	if r.s.Errand != nil {
		row = r.s.Errand.Parked.NextRow
	}
	if m.Start != "" || m.Goal == "" && m.Position == nil || row == r.setup.LapRows+1 {
		return 0
	}
	return row
}

// request returns a request for the rest of the leg, round what the LiDARs have seen if withSeen is set.
func (r *Runner) request(reason string, withSeen bool) route.Request {
	l := &r.s.Leg
	req := route.Request{
		Reason: reason, From: r.view.Pose, Mission: l.Rest, NextRow: l.NextRow, OnEdge: l.OnEdge,
		Keepouts: r.Keepouts(), Direct: r.s.Errand != nil,
	}
	if l.StopLine.Stop {
		req.Released = new(l.StopLine.Point)
	}
	if withSeen {
		req.Seen = r.senses.Unmapped()
	}
	if r.onCourse() {
		req.Course, _ = r.s.Book.Course(r.Style())
	}
	l.Detour.addTo(&req, r.now())
	return req
}

// ask has the route manager ask for the rest of the leg.
func (r *Runner) ask(reason string, withSeen bool) {
	if r.onCourse() {
		_, end := r.s.Book.Course(r.Style())
		r.s.Leg.NextCourse = course{End: end}
	}
	r.s.Manager.Ask(r.request(reason, withSeen))
}

// adopt gives the follower the route that has come.
func (r *Runner) adopt() {
	r.s.Leg.Course = r.s.Leg.NextCourse
	r.s.Follower.Follow(r.s.Manager.Route().Waypoints)
}

// noteProgress strikes what the follower has passed off the leg.
func (r *Runner) noteProgress() {
	l := &r.s.Leg
	for _, w := range r.s.Manager.Advance(r.s.Follower.Passed()) {
		l.pass(w)
		if w.Visit != "" {
			r.visit(w.Visit)
		}
	}
	if l.StopLine.Dist(r.view.Pose.Point) > r.setup.Follow.GoalTolerance+0.5 {
		l.StopLine = route.Waypoint{}
	}
	if ahead := r.s.Manager.Ahead(); len(ahead) > 0 {
		l.OnEdge = ahead[0].Edge
	}
}

func (l *leg) release() {
	if l.Held = false; l.StopLine.Row > 0 {
		l.NextRow = max(l.NextRow, l.StopLine.Row+1)
	}
}

func (l *leg) pass(w route.Waypoint) {
	if w.Stop {
		l.StopLine = w
	}
	if w.Row > 0 {
		if l.NextRow = w.Row; !w.Stop { // a stop line is not behind the rover until it is released
			l.NextRow++
		}
	} else if w.Label == l.Rest.Start {
		l.Rest.Start = ""
	}
	if i := slices.Index(l.Rest.Checkpoints, w.Visit); i >= 0 {
		// The old list may be shared with a request or a publication.
		l.Rest.Checkpoints = slices.Concat(l.Rest.Checkpoints[:i], l.Rest.Checkpoints[i+1:])
	}
}
