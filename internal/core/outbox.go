package core

import (
	"log/slog"
	"slices"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
)

// maxNotices wait for the fleet manager; beyond that the oldest go: repeated requests for help first, and completions last.
const maxNotices = 256

// An outbox holds notices until the fleet manager has acknowledged them.
type outbox struct {
	Waiting []msg.Notice `json:"waiting,omitempty"`
	LastSeq int          `json:"last_seq"`
	Sent    int          `json:"sent,omitempty"` // the Seq of the last that has gone out since the link came up
}

// post hands on what the supervisor and the mission have to tell the fleet manager and the peers.
func (p *parts) post(out *Outputs) {
	box, link := &p.Outbox, p.in.Link
	box.Waiting = slices.DeleteFunc(box.Waiting, func(n msg.Notice) bool { return n.Seq <= link.Delivered })
	for _, text := range p.Mission.Reports() {
		p.queue(msg.Notice{Rover: p.setup.ID, Topic: msg.Report, Text: text})
	}
	for _, n := range p.decision.Notices {
		n.Rover = p.setup.ID
		p.queue(n)
	}
	for _, n := range p.decision.Relay {
		p.queue(n)
	}

	out.Notices = out.Notices[:0]
	for _, n := range box.Waiting {
		if link.Up && n.Seq > box.Sent {
			out.Notices, box.Sent = append(out.Notices, n), n.Seq
		}
	}
	if !link.Up {
		box.Sent = 0
	}

	out.Messages = append(out.Messages[:0], p.decision.Send...)
	for i := range out.Messages {
		switch m := &out.Messages[i]; m.Kind {
		case msg.Accept:
			m.Notices = slices.Clone(box.Waiting)
		case msg.Coming:
			m.Left = p.Navigator.RouteAhead().Left
		default:
		}
	}
}

func (p *parts) queue(n msg.Notice) {
	box := &p.Outbox
	if len(box.Waiting) >= maxNotices {
		asksForHelp := func(n msg.Notice) bool { return n.Topic == msg.HelpRequest }
		i := slices.IndexFunc(box.Waiting, asksForHelp)
		if i < 0 || !slices.ContainsFunc(box.Waiting[i+1:], asksForHelp) {
			i = max(0, slices.IndexFunc(box.Waiting, func(n msg.Notice) bool { return n.Topic != msg.Completed }))
		}
		p.log.Addf(slog.LevelWarn, event.Report, "", "too many notices wait for the ground, so this one is dropped: %s", box.Waiting[i].Text)
		box.Waiting = slices.Delete(box.Waiting, i, i+1)
	}
	box.LastSeq++
	n.Seq = box.LastSeq
	box.Waiting = append(box.Waiting, n)
}
