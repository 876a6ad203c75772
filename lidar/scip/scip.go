// Package scip drives Hokuyo's LiDARs by the SCIP 2.0 protocol, over a serial port or TCP.
package scip

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"

	"roverd/lidar"
	"roverd/lidar/internal/feed"
)

const (
	firstWait = 3 * time.Second // the motor may have to come up to speed
	scanWait  = time.Second
)

type sensor struct {
	link     lidar.Link
	in       *feed.Reader
	model    string
	decoder  decoder
	timeline timeline
	wait     time.Duration
	began    time.Duration // when the reply now pending began to come
}

// Open ends any stream that is under way, reads the sensor's geometry, and starts a stream of all its steps.
func Open(link lidar.Link, cfg lidar.Config, clock lidar.Clock) (lidar.Sensor, error) {
	s := &sensor{link: link, in: feed.NewReader(link, clock), wait: firstWait}
	if err := s.connect(cfg.BaudRate); err != nil {
		return nil, err
	}
	r, err := s.require("PP")
	if err != nil {
		return nil, err
	}
	fields := r.fields()
	if s.decoder.geometry, err = parseGeometry(fields); err != nil {
		return nil, err
	}
	s.model = modelName(fields["MODL"])
	if _, err := s.require(fmt.Sprintf("MD%04d%04d01000", s.decoder.first, s.decoder.last)); err != nil {
		_ = s.Stop() // the first error says more
		return nil, err
	}
	s.began = s.in.Arrived()
	return s, nil
}

// modelName drops the maker's name, which follows in brackets, and what a terminal should not be sent.
func modelName(field string) string {
	name, _, _ := strings.Cut(field, "(")
	name = strings.Join(strings.FieldsFunc(name, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " ")
	return fmt.Sprintf("Hokuyo %.40s", cmp.Or(name, "SCIP 2.0"))
}

func (s *sensor) Model() string { return s.model }

// Stop only writes, so it works on a link that can no longer be read.
func (s *sensor) Stop() error {
	_, err := s.link.Write([]byte("QT\n"))
	return err
}

// take returns the next reply, if it has all come.
func (s *sensor) take() (reply, bool) {
	r, size := cutReply(s.in.Pending())
	s.in.Use(size)
	return r, size > 0
}

func (s *sensor) Next(scan *lidar.Scan) error {
	before, deadline := s.in.Received(), s.in.Now()+s.wait
	s.wait = scanWait
	var cause error
	for {
		r, ok := s.take()
		if !ok {
			if s.in.Now() >= deadline {
				return cmp.Or(cause, s.in.Missing("whole scan", before))
			}
			if err := s.fill(); err != nil {
				return err
			}
			continue
		}
		began := s.began
		s.began = s.in.Arrived()
		if _, ours := parseLayout(r.echo); ours && r.fault() != nil {
			return r.fault()
		}
		stamp, ok := s.decoder.decode(r, scan)
		switch {
		case r.selfCheck():
			cause = fmt.Errorf("the sensor has paused to check itself (status %s)", r.status)
		case ok && s.timeline.repeats(stamp):
			cause = errors.New("the sensor repeats one scan, time stamp and all")
		case ok:
			// A scan is sent at about the end of its turn, with the head facing backwards, and may take long on the wire.
			var stuck bool
			scan.At, stuck = s.timeline.place(stamp, began-s.decoder.period()/2)
			if stuck {
				return errors.New("scans keep coming late: the link is too slow for them")
			}
			return nil
		}
	}
}

func (s *sensor) fill() error {
	between := len(s.in.Pending()) == 0
	err := s.in.Fill()
	if between {
		s.began = s.in.Arrived()
	}
	return err
}
