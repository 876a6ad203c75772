package mqtt

import (
	"slices"
	"sync"

	"roverd/internal/core/fleet"
	"roverd/internal/link/vda"
)

// Each kind of message has room of its own, so that a flood of one keeps out no other.
const (
	maxOrders   = 32
	maxInstant  = 64
	maxRefusals = fleet.MaxErrors
	perTick     = 4
)

// An inbox holds the fleet manager's messages for the loop, in the order of their arrival.
type inbox struct {
	mu    sync.Mutex
	queue []fleet.Message
}

func isOrder(m fleet.Message) bool   { return m.Order != nil }
func isInstant(m fleet.Message) bool { return len(m.Instant) > 0 }
func isRefusal(m fleet.Message) bool { return m.Refused != nil }

func holds(m fleet.Message, t fleet.ActionType) bool {
	return slices.ContainsFunc(m.Instant, func(a fleet.Action) bool { return a.Type == t })
}

func stops(m fleet.Message) bool { return holds(m, fleet.StartPause) || holds(m, fleet.CancelOrder) }

// put queues a message, or its refusal if there is no room. One that stops the rover makes room.
func (b *inbox) put(m fleet.Message) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case isOrder(m) && b.count(isOrder) >= maxOrders:
		m = crowdedOut(m)
	case isInstant(m) && b.count(isInstant) >= maxInstant && stops(m):
		i := b.spare()
		b.queue[i] = crowdedOut(b.queue[i])
	case isInstant(m) && b.count(isInstant) >= maxInstant:
		m = crowdedOut(m)
	case !isOrder(m) && !isInstant(m) && !isRefusal(m):
		return
	}
	if b.queue = append(b.queue, m); b.count(isRefusal) > maxRefusals {
		i := slices.IndexFunc(b.queue, isRefusal)
		b.queue = slices.Delete(b.queue, i, i+1)
	}
}

// spare returns the oldest message of instant actions that stops nothing, or else the oldest whose stops are all repeated later.
func (b *inbox) spare() int {
	if i := slices.IndexFunc(b.queue, func(m fleet.Message) bool { return isInstant(m) && !stops(m) }); i >= 0 {
		return i
	}
	isLast := func(i int, t fleet.ActionType) bool {
		return holds(b.queue[i], t) && !slices.ContainsFunc(b.queue[i+1:], func(m fleet.Message) bool { return holds(m, t) })
	}
	i := 0
	for !isInstant(b.queue[i]) || isLast(i, fleet.StartPause) || isLast(i, fleet.CancelOrder) { // at most two of maxInstant are last
		i++
	}
	return i
}

func (b *inbox) count(is func(fleet.Message) bool) (n int) {
	for _, m := range b.queue {
		if is(m) {
			n++
		}
	}
	return n
}

// take appends a tick's share, in which an order stands alone: it clears what the messages before it have to report.
func (b *inbox) take(into []fleet.Message) []fleet.Message {
	b.mu.Lock()
	defer b.mu.Unlock()
	n := min(perTick, len(b.queue))
	if i := slices.IndexFunc(b.queue[:n], isOrder); i >= 0 {
		n = max(i, 1)
	}
	into = append(into, b.queue[:n]...)
	b.queue = slices.Delete(b.queue, 0, n)
	return into
}

func crowdedOut(m fleet.Message) fleet.Message {
	e := &fleet.Error{Text: "messages arrive faster than the rover takes them, so this one is dropped"}
	if o := m.Order; o != nil {
		e.Type, e.References = fleet.OrderError, o.References()
		return fleet.Message{Refused: e}
	}
	e.Type, e.References = fleet.InstantActionError, []fleet.Reference{{Key: "topic", Value: string(vda.InstantActions)}}
	for _, a := range m.Instant {
		e.References = append(e.References, fleet.Reference{Key: "actionId", Value: a.ID})
	}
	return fleet.Message{Refused: e}
}
