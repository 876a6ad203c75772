package mission

import (
	"log/slog"
	"slices"

	"roverd/internal/event"
	"roverd/nav/route"
)

// A leg is what is left of a Goto.
type leg struct {
	Rest    route.Mission
	NextRow int
	OnEdge  route.Edge
	Reason  string // for the next request
	Epoch   int    // at which the route was asked for
	Held    bool   // at a stop line
}

// RequestFor returns a request for a route from where the rover is, with the keep-outs in force.
func (r *Runner) RequestFor(m route.Mission) route.Request {
	req := route.Request{From: r.view.Pose, Mission: m}
	if m.Start == "" && (m.Goal != "" || m.Position != nil) {
		req.NextRow = r.s.Leg.NextRow // take a waypoint list up where the rover left it
	}
	for i, k := range r.setup.Keepouts {
		if r.s.Keepouts[i] {
			req.Keepouts = append(req.Keepouts, k.Name)
		}
	}
	return req
}

// request returns a request for the rest of the leg.
func (r *Runner) request() route.Request {
	l := &r.s.Leg
	req := r.RequestFor(l.Rest)
	req.Reason, req.NextRow, req.OnEdge = l.Reason, l.NextRow, l.OnEdge
	return req
}

// noteProgress strikes what the follower has passed off the leg.
func (r *Runner) noteProgress() {
	l := &r.s.Leg
	for _, w := range r.s.Manager.Advance(r.s.Follower.Passed()) {
		l.pass(w)
		if w.Visit != "" {
			r.log.Addf(slog.LevelInfo, event.Visit, w.Visit, "reached %q", w.Visit)
		}
	}
	if ahead := r.s.Manager.Ahead(); len(ahead) > 0 {
		l.OnEdge = ahead[0].Edge
	}
}

func (l *leg) pass(w route.Waypoint) {
	if w.Row > 0 {
		l.NextRow = w.Row + 1
	} else if w.Label == l.Rest.Start {
		l.Rest.Start = ""
	}
	if i := slices.Index(l.Rest.Checkpoints, w.Visit); i >= 0 {
		// The old list may be shared with a request or a publication.
		l.Rest.Checkpoints = slices.Concat(l.Rest.Checkpoints[:i], l.Rest.Checkpoints[i+1:])
	}
}
