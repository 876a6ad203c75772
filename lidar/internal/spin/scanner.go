// Package spin makes scans of the samples that a sensor streams as it turns clockwise.
package spin

import (
	"time"

	"roverd/lidar"
	"roverd/lidar/internal/feed"
)

const (
	firstWait = 4 * time.Second // the motor has to come up to speed
	turnWait  = time.Second

	// These sensors turn at 5 to 20 Hz.
	slowestTurn = 200 * time.Millisecond
	fastestTurn = 50 * time.Millisecond
	// transit is the usual time from measuring a sample to reading it: a frame on the wire, and the adapter.
	transit = 8 * time.Millisecond
)

// A Sample is one measurement.
type Sample struct {
	Degrees float64 // clockwise, from 0 to 360
	Metres  float32 // 0 if nothing was measured
	First   bool    // of a revolution
}

// A Frame is what a Decoder made of the bytes at the front of the stream.
type Frame struct {
	Size    int      // bytes used up; 0 if more are needed
	Samples []Sample // valid until the next Decode
	Doubted int      // how many of the samples just before these may be corrupt
}

// A Decoder knows one format.
type Decoder interface {
	Decode(stream []byte) Frame
}

// A Scanner gathers revolutions.
type Scanner struct {
	in      *feed.Reader
	decoder Decoder
	wait    time.Duration
	queued  []Sample // decoded, and not yet in the turn

	turn        turn
	first, last time.Duration // when the turn's first and latest samples came
	stamp       time.Duration // of the turn before
}

// NewScanner returns a Scanner that starts with the bytes pending in the reader.
func NewScanner(in *feed.Reader, decoder Decoder) *Scanner {
	now := in.Now()
	return &Scanner{in: in, decoder: decoder, wait: firstWait, turn: newTurn(), first: now, last: now, stamp: now}
}

// Next waits for a revolution that is whole. See [lidar.Sensor].
func (s *Scanner) Next(scan *lidar.Scan) error {
	before := s.in.Received()
	found, err := s.in.Await(s.wait, func() bool { return s.gather(scan) })
	if err == nil && !found {
		return s.in.Missing("whole revolution", before)
	}
	s.wait = turnWait
	return err
}

// gather uses the pending bytes, up to the end of a whole revolution if they hold one.
func (s *Scanner) gather(scan *lidar.Scan) (whole bool) {
	for !whole {
		if len(s.queued) == 0 {
			frame := s.decoder.Decode(s.in.Pending())
			if frame.Size == 0 {
				return false
			}
			s.in.Use(frame.Size)
			s.turn.retract(frame.Doubted)
			s.queued = frame.Samples
			continue
		}
		sample, arrived := s.queued[0], s.in.Arrived()
		s.queued = s.queued[1:]
		if sample.First {
			s.stamp = s.timestamp(arrived)
			whole = s.turn.whole()
			if whole {
				s.turn.resample(scan)
				scan.At = s.stamp
			}
			s.turn.begin()
			s.first = arrived
		}
		s.turn.add(sample)
		s.last = arrived
	}
	return true
}

// timestamp returns when the turn that has just ended was measured.
func (s *Scanner) timestamp(ended time.Duration) time.Duration {
	middle := s.first + min(s.last-s.first, slowestTurn)/2 - transit
	if ended-s.first < fastestTurn/2 {
		// No sensor turns so fast: the bytes were held up, and follow on from the turn before.
		return min(middle, s.stamp+fastestTurn)
	}
	return middle
}
