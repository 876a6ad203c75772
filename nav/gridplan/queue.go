package gridplan

// queueSpan exceeds the highest cost of one step of a search.
const queueSpan = 1 << 15

// A queue gives out nodes in the order of whole-number keys, the newest first
// among equals. Keys waiting at one time must differ by less than queueSpan.
type queue struct {
	heads   [queueSpan]int32 // for each key, modulo the span; 0 is no entry
	entries []entry
	free    int32
	key     int32 // no key is lower
	size    int
}

type entry struct{ node, next int32 }

func (q *queue) reset(key int32) {
	clear(q.heads[:])
	q.entries, q.free, q.key, q.size = append(q.entries[:0], entry{}), 0, key, 0
}

func (q *queue) push(node, key int32) {
	head, slot := &q.heads[max(key, q.key)&(queueSpan-1)], q.free
	if slot == 0 {
		slot = int32(len(q.entries))
		q.entries = append(q.entries, entry{})
	}
	q.free = q.entries[slot].next
	q.entries[slot], *head = entry{node, *head}, slot
	q.size++
}

// pop must not be called on an empty queue.
func (q *queue) pop() int32 {
	for q.heads[q.key&(queueSpan-1)] == 0 {
		q.key++
	}
	head := &q.heads[q.key&(queueSpan-1)]
	slot := *head
	e := &q.entries[slot]
	*head, e.next, q.free = e.next, q.free, slot
	q.size--
	return e.node
}
