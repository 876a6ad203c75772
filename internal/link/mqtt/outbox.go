package mqtt

import (
	"slices"
	"sync"

	"roverd/internal/core/msg"
	"roverd/internal/link/vda"
)

const (
	maxEvents  = 64   // states that wait for a slow broker; beyond that the oldest go, as later ones supersede them
	maxWaiting = 1024 // notices, likewise; the core itself keeps fewer
)

// An urgency says how soon a tick is to be published.
type urgency int

const (
	nothing urgency = iota
	flicker         // before long, and later ticks may stand in for it
	event           // at once, and as it is
)

// A frame is a tick, and the Seq of the last notice up to it.
type frame struct {
	vda.Snapshot
	seq int
}

// An outbox is where the loop and the connection meet. Its lock is held only to copy.
type outbox struct {
	wake chan struct{}

	mu        sync.Mutex
	link      msg.Link
	lost      bool // a connection has ended, and the loop has not yet been shown that
	begun     bool // latest is set
	latest    frame
	flickered bool
	factsheet bool
	events    []frame
	waiting   []msg.Notice // for an acknowledgement on this connection
}

func (b *outbox) locked(f func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	f()
}

// show returns the link for a tick. It is down for at least one after each loss, so that the core repeats its notices.
func (b *outbox) show() (link msg.Link) {
	b.locked(func() {
		link = b.link
		link.Up, b.lost = link.Up && !b.lost, false
	})
	return link
}

func (b *outbox) requestFactsheet() {
	b.locked(func() { b.factsheet = true })
	b.rouse()
}

func (b *outbox) put(s *vda.Snapshot, notices []msg.Notice, news urgency) {
	b.locked(func() {
		b.latest.Snapshot, b.begun = *s, true
		if !b.link.Up {
			return
		}
		// Notices that were meant for a lost connection would overtake those that the core is about to repeat.
		if !b.lost && len(notices) > 0 {
			b.waiting = append(b.waiting, notices...)
			b.waiting = b.waiting[max(0, len(b.waiting)-maxWaiting):]
			b.latest.seq = notices[len(notices)-1].Seq
		}
		if b.flickered = news == flicker || b.flickered && news != event; news == event {
			b.events = append(slices.Delete(b.events, 0, max(0, len(b.events)+1-maxEvents)), b.latest)
		}
	})
	if news != nothing {
		b.rouse()
	}
}

func (b *outbox) rouse() {
	select {
	case b.wake <- struct{}{}:
	default:
	}
}

// next returns the state to publish now, if any, with the notices that are new in it.
// One is due in any case if overdue is set, and for what has flickered if calm is.
func (b *outbox) next(overdue, calm bool) (f frame, fresh []msg.Notice, ok bool) {
	b.locked(func() {
		switch {
		case len(b.events) > 0:
			f, ok = b.events[0], true
			b.events = slices.Delete(b.events, 0, 1)
		case b.begun && (overdue || calm && b.flickered || len(b.waiting) > 0):
			f, ok, b.flickered = b.latest, true, false
		}
		for _, n := range b.waiting {
			if ok && n.Seq <= f.seq && len(fresh) < vda.MaxNotices {
				fresh = append(fresh, n)
			}
		}
	})
	return f, fresh, ok
}

func (b *outbox) acknowledge(seq int) {
	b.locked(func() {
		b.link.Delivered = seq
		b.waiting = slices.DeleteFunc(b.waiting, func(n msg.Notice) bool { return n.Seq <= seq })
	})
}

// down ends a connection or an attempt at one, which counts as a failure unless it had become steady.
func (b *outbox) down(steady bool) {
	b.locked(func() {
		b.lost = b.lost || b.link.Up
		b.link.Up, b.events, b.waiting = false, nil, nil
		if !steady {
			b.link.Failures++
		}
	})
}
