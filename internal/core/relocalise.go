package core

import (
	"log/slog"
	"slices"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
	"roverd/nav"
	"roverd/nav/relocate"
)

// A relocaliser finds a lost rover on the map, by a job that searches all of it.
type relocaliser struct {
	HelperAt nav.Point // where the peer that has come to help stands

	parts *parts
}

// start begins a search. A charger that the rover is on, or a helper beside it, is a hint.
func (r *relocaliser) start() {
	p := r.parts
	var hints []nav.Pose
	if p.estimate.Battery.Charging || p.in.DockContact {
		for _, charger := range p.site.Chargers {
			hints = append(hints, charger.Pose)
		}
	}
	var near *nav.Point
	if slices.ContainsFunc(p.decision.Send, func(m msg.Peer) bool { return m.Kind == msg.Accept }) {
		near = new(r.HelperAt)
	}
	replaced := p.Estimator.BeginSearch(hints, near)
	p.jobs.Cancel(msg.RelocaliseJob, replaced)
	p.log.Addf(slog.LevelInfo, event.Restart, supervisor.Localization.String(), "searching the whole map for the rover")
}

// dispatch submits the search, once it has its scans.
func (r *relocaliser) dispatch() {
	query := r.parts.Estimator.TakeQuery()
	if query != nil {
		r.parts.jobs.Submit(msg.Job{JobID: msg.JobID{Kind: msg.RelocaliseJob, ID: query.ID}, Search: query}, r.parts.setup.Limits.Reboot)
	}
}

// receive takes in where the helper stands, and what a search has found.
func (r *relocaliser) receive() {
	p := r.parts
	for i := range p.in.Messages {
		if m := &p.in.Messages[i]; m.Kind == msg.Arrived && m.Pose.Finite() && p.Supervisor.IsHelper(m.Peer) {
			r.HelperAt = m.Pose.Point
		}
	}
	for _, result := range p.in.Results {
		f := result.Search
		if f == nil {
			continue
		}
		if f.Verdict != relocate.Found {
			p.log.Addf(slog.LevelWarn, event.Restart, "", "the search has not placed the rover: %s", f.Message)
			continue
		}
		applied := p.Estimator.AcceptSearchResult(f.ID, f.Pose)
		if applied {
			p.log.Addf(slog.LevelInfo, event.Restart, "", "the rover has found itself at (%.2f, %.2f)", f.Pose.X, f.Pose.Y)
			p.poseJumped("the rover has found itself")
		}
	}
}

// poseJumped takes the estimate anew after the estimator was given a pose, and drops what went by the old one.
func (p *parts) poseJumped(reason string) {
	p.estimate = p.Estimator.Estimate()
	p.Navigator.Replan(reason)
	p.Charging.Moved()
	if p.Charging.Need() != supervisor.ChargeHere {
		p.Charging.Reconsider()
	}
}
