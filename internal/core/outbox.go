package core

import (
	"log/slog"
	"slices"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
)

// maxNotices wait for the ground; beyond that the oldest go: repeated requests for help first, and completions last.
const maxNotices = 256

// An outbox holds notices until the ground has acknowledged them.
type outbox struct {
	Waiting []msg.Notice `json:"waiting,omitempty"`
	LastSeq int          `json:"last_seq"`
	Sent    int          `json:"sent,omitempty"` // the Seq of the last that has gone out since the link came up
}

// post hands on what the supervisor and the mission have to tell the ground and the peers.
func (c *Core) post() {
	box, link := &c.s.Outbox, c.in.Link
	box.Waiting = slices.DeleteFunc(box.Waiting, func(n msg.Notice) bool { return n.Seq <= link.Delivered })
	for _, text := range c.s.Mission.Reports() {
		c.queue(msg.Notice{Rover: c.setup.ID, Topic: msg.Report, Text: text})
	}
	for _, n := range c.orders.Notices {
		n.Rover = c.setup.ID
		c.queue(n)
	}
	for _, n := range c.orders.Carry {
		c.queue(n)
	}

	c.out.Notices = c.out.Notices[:0]
	for _, n := range box.Waiting {
		if link.Up && n.Seq > box.Sent {
			c.out.Notices, box.Sent = append(c.out.Notices, n), n.Seq
		}
	}
	if !link.Up {
		box.Sent = 0
	}

	c.out.Messages = append(c.out.Messages[:0], c.orders.Send...)
	for i := range c.out.Messages {
		switch m := &c.out.Messages[i]; m.Kind {
		case msg.Accept:
			m.Notices = slices.Clone(box.Waiting)
		case msg.Coming:
			m.Left = c.s.Mission.Way().Left
		default:
		}
	}
}

func (c *Core) queue(n msg.Notice) {
	box := &c.s.Outbox
	if len(box.Waiting) >= maxNotices {
		asksForHelp := func(n msg.Notice) bool { return n.Topic == msg.HelpRequest }
		i := slices.IndexFunc(box.Waiting, asksForHelp)
		if i < 0 || !slices.ContainsFunc(box.Waiting[i+1:], asksForHelp) {
			i = max(0, slices.IndexFunc(box.Waiting, func(n msg.Notice) bool { return n.Topic != msg.Completed }))
		}
		c.log.Addf(slog.LevelWarn, event.Report, "", "too many notices wait for the ground, so this one is dropped: %s", box.Waiting[i].Text)
		box.Waiting = slices.Delete(box.Waiting, i, i+1)
	}
	box.LastSeq++
	n.Seq = box.LastSeq
	box.Waiting = append(box.Waiting, n)
}
