package logline

import (
	"fmt"
	"io"
	"sync/atomic"
	"time"
)

const queueLength = 1024 // lines

// A Queue writes lines in a goroutine of its own, so that a slow reader delays no one.
// When it is full it drops lines, and later says how many.
type Queue struct {
	lines   chan []byte
	dropped atomic.Int64
	flushed chan struct{}
}

// NewQueue returns a queue in front of w.
func NewQueue(w io.Writer) *Queue {
	q := &Queue{lines: make(chan []byte, queueLength), flushed: make(chan struct{})}
	go func() {
		for line := range q.lines {
			if n := q.dropped.Swap(0); n > 0 {
				fmt.Fprintf(w, "%d lines of the log are lost, as it was not read in time\n", n)
			}
			if line == nil {
				close(q.flushed)
				return
			}
			_, _ = w.Write(line) // there is nowhere to report a failure
		}
	}()
	return q
}

// Write never waits.
func (q *Queue) Write(line []byte) (int, error) {
	select {
	case q.lines <- append([]byte{}, line...):
	default:
		q.dropped.Add(1)
	}
	return len(line), nil
}

// Close waits briefly for the queued lines to be written. Lines added later are lost.
func (q *Queue) Close() {
	const timeout = 300 * time.Millisecond
	limit := time.After(timeout)
	select {
	case q.lines <- nil:
	case <-limit:
		return
	}
	select {
	case <-q.flushed:
	case <-limit:
	}
}
