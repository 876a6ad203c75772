// Package feed reads a LiDAR's link against deadlines, and keeps track of how old the bytes are.
package feed

import (
	"fmt"
	"time"

	"roverd/lidar"
)

const (
	capacity = 64 << 10 // twice the longest reply
	// Bytes that are waiting after this long without a read are a backlog.
	backlogAfter = 100 * time.Millisecond
	// A read of fewer bytes than this shows that the backlog has been cleared.
	shortRead = 1024
)

// A Reader holds the bytes that have come and have not been used.
type Reader struct {
	Now lidar.Clock

	link       lidar.Link
	buf        []byte
	from, to   int
	received   int
	lastRead   time.Duration
	arrived    time.Duration
	catchingUp bool
}

// NewReader returns a Reader that holds nothing.
func NewReader(link lidar.Link, clock lidar.Clock) *Reader {
	now := clock()
	return &Reader{Now: clock, link: link, buf: make([]byte, capacity), lastRead: now, arrived: now}
}

// Pending returns the unused bytes. They are valid until the next Fill.
func (r *Reader) Pending() []byte { return r.buf[r.from:r.to] }

// Use takes n bytes off the front.
func (r *Reader) Use(n int) { r.from += n }

// Received returns how many bytes have come in all.
func (r *Reader) Received() int { return r.received }

// Arrived returns when the newest bytes came; for a backlog, the earliest that they can have come.
func (r *Reader) Arrived() time.Duration { return r.arrived }

// Fill reads once, which takes some tens of milliseconds at most.
func (r *Reader) Fill() error {
	if r.to-r.from > capacity/2 { // no frame is so long
		r.from = r.to
	}
	if r.from > 0 {
		r.from, r.to = 0, copy(r.buf, r.Pending())
	}
	n, err := r.link.Read(r.buf[r.to:])
	if err != nil {
		return err
	}
	now := r.Now()
	r.catchingUp = r.catchingUp || now-r.lastRead > backlogAfter
	if !r.catchingUp {
		r.arrived = now
	}
	r.catchingUp = r.catchingUp && n >= shortRead
	r.lastRead = now
	r.to += n
	r.received += n
	return nil
}

// Await reads until found returns true, and reports whether that happened within wait.
func (r *Reader) Await(wait time.Duration, found func() bool) (bool, error) {
	for deadline := r.Now() + wait; !found(); {
		if r.Now() >= deadline {
			return false, nil
		}
		if err := r.Fill(); err != nil {
			return false, err
		}
	}
	return true, nil
}

// Drain drops what is pending, and all that comes for a while.
func (r *Reader) Drain(wait time.Duration) error {
	_, err := r.Await(wait, func() bool {
		r.from = r.to
		return false
	})
	return err
}

// Missing returns the error for something that has not come, given what Received was when the wait began.
func (r *Reader) Missing(what string, receivedBefore int) error {
	if n := r.received - receivedBefore; n > 0 {
		return fmt.Errorf("%d bytes came, but no %s", n, what)
	}
	return fmt.Errorf("no %s: the sensor is silent", what)
}
