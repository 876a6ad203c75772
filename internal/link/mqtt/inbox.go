package mqtt

import (
	"slices"
	"sync"

	"roverd/internal/core/fleet"
	"roverd/internal/link/vda"
)

// Each kind of message has its own limit, so that a flood of one kind cannot keep out another.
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

func hasAction(m fleet.Message, t fleet.ActionType) bool {
	return slices.ContainsFunc(m.Instant, func(a fleet.Action) bool { return a.Type == t })
}

func stops(m fleet.Message) bool {
	return hasAction(m, fleet.StartPause) || hasAction(m, fleet.CancelOrder)
}

// put queues a message, or its refusal if the queue is full. A message that stops the rover evicts another instead.
func (b *inbox) put(m fleet.Message) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case isInstant(m) && b.count(isInstant) >= maxInstant && stops(m):
		i := b.evictable()
		b.queue[i] = overflowRefusal(b.queue[i])
	case isInstant(m) && b.count(isInstant) >= maxInstant, isOrder(m) && b.count(isOrder) >= maxOrders:
		m = overflowRefusal(m)
	case !isOrder(m) && !isInstant(m) && !isRefusal(m):
		return
	}
	b.queue = append(b.queue, m)
	if b.count(isRefusal) > maxRefusals {
		i := slices.IndexFunc(b.queue, isRefusal)
		b.queue = slices.Delete(b.queue, i, i+1)
	}
}

// evictable returns the index of the oldest instant-action message that does not stop the rover,
// or else of the oldest whose stops are all repeated later.
func (b *inbox) evictable() int {
	if i := slices.IndexFunc(b.queue, func(m fleet.Message) bool { return isInstant(m) && !stops(m) }); i >= 0 {
		return i
	}
	isLast := func(i int, t fleet.ActionType) bool {
		return hasAction(b.queue[i], t) && !slices.ContainsFunc(b.queue[i+1:], func(m fleet.Message) bool { return hasAction(m, t) })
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

// take appends one tick's messages. An order gets a tick to itself, as it would clear the results of those before it.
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

func overflowRefusal(m fleet.Message) fleet.Message {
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
