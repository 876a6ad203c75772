package fieldlog

import (
	"sync"
	"time"

	"roverd/internal/config/setup"
)

// queueBytes holds about ten seconds of a rover with one LiDAR.
const queueBytes = 512 << 10

const maxStarts = 8

// What an item of the queue is, as its first byte says.
const (
	itemTick byte = iota
	itemNote
	itemStart
)

// A start begins a stretch of ticks that can be replayed.
type start struct {
	at     time.Duration
	next   int64 // the number of the first
	reason Reason
	rotate bool         // into a new file
	rover  *setup.Rover // nil: the recording ends
	state  []byte
	lost   Gap // since the last stretch
}

// A batch is what has been queued between two visits of the writer.
type batch struct {
	items   []byte
	starts  []start // one for each itemStart
	largest int     // of the items
}

func newItems() []byte { return make([]byte, 0, queueBytes+queueBytes/8) }

// A queue has two batches: one fills while the other is written. The lock is never held for more than a copy.
type queue struct {
	mu        sync.Mutex
	filling   batch
	lostLines int64
}

// load returns how full the queue is. The largest item does not count, so that a long route costs no tick.
func (q *queue) load() float64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	b := &q.filling
	return max(float64(len(b.items)-b.largest)/queueBytes, float64(len(b.starts))/maxStarts)
}

// addStart queues s, with the count of the lines that were dropped before it.
func (q *queue) addStart(s start) {
	q.mu.Lock()
	defer q.mu.Unlock()
	s.lost.Lines, q.lostLines = q.lostLines, 0
	q.filling.items, q.filling.starts = append(q.filling.items, itemStart), append(q.filling.starts, s)
}

func (q *queue) swap(written batch) batch {
	clear(written.starts)
	if cap(written.items) > 2*queueBytes {
		written.items = newItems()
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	full := q.filling
	q.filling = batch{items: written.items[:0], starts: written.starts[:0]}
	return full
}
