// Package spin makes scans of the samples that a sensor streams as it turns clockwise.
package spin

import (
	"cmp"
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
	// transit is the usual time from the end of a frame's measurements to reading it: the wire, and the adapter.
	transit = 4 * time.Millisecond
)

// A Sample is one measurement.
type Sample struct {
	Degrees float64 // clockwise, from 0 to 360
	Metres  float32 // 0 if nothing was measured
	First   bool    // of a revolution

	Intensity uint8
}

// A Model is what a driver knows of its sensor.
type Model struct {
	RangeMin       float32
	HasIntensities bool // on the scale of [lidar.Scan]
}

// A Frame is what a Decoder made of the bytes at the front of the stream.
type Frame struct {
	Size    int      // bytes used up; 0 if more are needed
	Samples []Sample // valid until the next Decode
	Doubted int      // how many of the samples just before these may be corrupt

	Later  int           // how many more samples had been measured when these could be decoded
	Period time.Duration // of a turn, if the sensor says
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
	frame   Frame // its Samples are those that are not yet in the turn

	turn        turn
	speed       speed
	first, last time.Duration // when the turn's first and latest samples came
	firstLag    int           // how many samples had been measured after the first by then
	stamp       time.Duration // of the turn before
}

// NewScanner returns a Scanner that starts with the bytes pending in the reader.
func NewScanner(in *feed.Reader, decoder Decoder, model Model) *Scanner {
	now := in.Now()
	return &Scanner{in: in, decoder: decoder, wait: firstWait, turn: newTurn(model), first: now, last: now, stamp: now}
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
		if len(s.frame.Samples) == 0 {
			s.frame = s.decoder.Decode(s.in.Pending())
			if s.frame.Size == 0 {
				return false
			}
			s.in.Use(s.frame.Size)
			s.turn.retract(s.frame.Doubted)
			continue
		}
		sample, arrived := s.frame.Samples[0], s.in.Arrived()
		s.frame.Samples = s.frame.Samples[1:]
		if sample.First {
			whole = s.endTurn(scan, arrived)
			s.turn.begin()
			s.first, s.firstLag = arrived, len(s.frame.Samples)+s.frame.Later
		}
		s.turn.add(sample)
		s.last = arrived
	}
	return true
}

// endTurn fills in the scan, if the turn that has just ended is whole.
func (s *Scanner) endTurn(scan *lidar.Scan, ended time.Duration) (whole bool) {
	if !s.turn.whole() {
		s.stamp = s.timestamp(ended, slowestTurn)
		return false
	}
	s.speed.add(cmp.Or(s.frame.Period, ended-s.first))
	period := s.speed.period()
	s.stamp = s.timestamp(ended, max(period, slowestTurn))
	s.turn.resample(scan)
	scan.At = s.stamp - period*time.Duration(s.firstLag)/time.Duration(len(s.turn.samples))
	scan.BeamSec = period.Seconds() / float64(len(scan.Ranges))
	return true
}

// timestamp returns when the middle of the turn that has just ended could have been read.
func (s *Scanner) timestamp(ended, longest time.Duration) time.Duration {
	middle := s.first + min(s.last-s.first, longest)/2 - transit
	if ended-s.first < fastestTurn/2 {
		// No sensor turns so fast: the bytes were held up, and follow on from the turn before.
		return min(middle, s.stamp+fastestTurn)
	}
	return middle
}
