package mqtt

import (
	"slices"
	"sync"

	"roverd/internal/core/msg"
	"roverd/internal/link/vda"
)

const (
	maxEvents  = 64   // states queued for a slow broker; the oldest are dropped, as later ones supersede them
	maxWaiting = 1024 // queued notices, dropped in the same way; the core itself keeps fewer
)

// An urgency says how soon a tick's state must be published.
type urgency int

const (
	unchanged   urgency = iota
	rateLimited         // soon, and a later state may replace it
	immediate           // at once, and no later state may replace it
)

// A frame is a tick's state, with the Seq of the last notice up to that tick.
type frame struct {
	vda.Snapshot
	seq int
}

// An outbox passes states from the control loop to the link's goroutine. Its lock is held only to copy.
type outbox struct {
	wake chan struct{}

	mu            sync.Mutex
	link          msg.Link
	lost          bool // a connection has ended, and the loop has not seen that yet
	begun         bool // latest is set
	latest        frame
	changePending bool
	factsheet     bool
	events        []frame
	waiting       []msg.Notice // not yet acknowledged on this connection
}

func (b *outbox) locked(f func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	f()
}

// linkState returns the link's state for a tick. After each loss it is down for at least one tick,
// so that the core repeats its notices.
func (b *outbox) linkState() (link msg.Link) {
	b.locked(func() {
		link = b.link
		link.Up, b.lost = link.Up && !b.lost, false
	})
	return link
}

func (b *outbox) requestFactsheet() {
	b.locked(func() { b.factsheet = true })
	b.notify()
}

func (b *outbox) put(s *vda.Snapshot, notices []msg.Notice, change urgency) {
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
		b.changePending = change == rateLimited || b.changePending && change != immediate
		if change == immediate {
			b.events = append(slices.Delete(b.events, 0, max(0, len(b.events)+1-maxEvents)), b.latest)
		}
	})
	if change != unchanged {
		b.notify()
	}
}

func (b *outbox) notify() {
	select {
	case b.wake <- struct{}{}:
	default:
	}
}

// next returns the state to publish now, if any, with the notices that are new in it.
// If overdue is set, one is always due. A rate-limited change is due only if intervalPassed is set.
func (b *outbox) next(overdue, intervalPassed bool) (f frame, fresh []msg.Notice, ok bool) {
	b.locked(func() {
		switch {
		case len(b.events) > 0:
			f, ok = b.events[0], true
			b.events = slices.Delete(b.events, 0, 1)
		case b.begun && (overdue || intervalPassed && b.changePending || len(b.waiting) > 0):
			f, ok, b.changePending = b.latest, true, false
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

// down records the end of a connection or of an attempt. It counts as a failure unless the connection was steady.
func (b *outbox) down(steady bool) {
	b.locked(func() {
		b.lost = b.lost || b.link.Up
		b.link.Up, b.events, b.waiting = false, nil, nil
		if !steady {
			b.link.Failures++
		}
	})
}
