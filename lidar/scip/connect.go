package scip

import (
	"bytes"
	"fmt"
	"time"
)

const (
	connectWait = 2600 * time.Millisecond
	quietWait   = 30 * time.Millisecond
	briefWait   = 250 * time.Millisecond
	replyWait   = time.Second
	baudWait    = 150 * time.Millisecond
)

// ask sends a request, and skips replies until the matching one. On a timeout the answer has no status.
func (s *sensor) ask(request string, wait time.Duration) (answer reply, err error) {
	if _, err := s.link.Write([]byte(request + "\n")); err != nil {
		return reply{}, err
	}
	_, err = s.in.Await(wait, func() bool {
		for r, ok := s.take(); ok; r, ok = s.take() {
			if string(r.echo) == "E" && len(r.status) == 0 { // all that SCIP 1.1 may say
				r.echo, r.status = []byte(request), r.echo
			}
			if bytes.HasSuffix(r.echo, []byte(request)) && len(r.status) > 0 {
				answer = r
				return true
			}
		}
		return false
	})
	return answer, err
}

// connect finds the sensor, idle and speaking SCIP 2.0. On RS-232 it may be at any rate, and is moved to ours.
func (s *sensor) connect(baud int) error {
	deadline := s.in.Now() + connectWait
	for i, rate := range [...]int{baud, baud, 19200, 115200, 57600, 250000, 500000, 750000} {
		if s.in.Now() >= deadline {
			break
		}
		moved := false
		if i > 1 {
			err := s.link.SetBaud(rate)
			moved = err == nil && rate != baud
		}
		answered, err := s.stopStream(i == 1)
		switch {
		case err != nil:
			return err
		case answered && moved:
			return s.changeBaud(baud)
		case answered:
			return nil
		}
	}
	return s.in.Missing("valid frame", 0)
}

// stopStream ends any stream. It also leaves SCIP 1.1 and the clock mode, if the reply suggests them or force is set.
func (s *sensor) stopStream(force bool) (answered bool, err error) {
	if _, err := s.link.Write([]byte("\n")); err != nil { // ends half a request
		return false, err
	}
	if err := s.in.Drain(quietWait); err != nil {
		return false, err
	}
	if !force {
		if r, err := s.ask("QT", briefWait); r.is("00") || len(r.status) == 0 {
			return r.is("00"), err
		}
	}
	for _, request := range [...]string{"SCIP2.0", "TM2"} {
		if _, err := s.ask(request, briefWait/2); err != nil {
			return false, err
		}
	}
	r, err := s.ask("QT", briefWait)
	if err != nil {
		return false, err
	}
	return r.is("00"), r.fault()
}

// changeBaud moves the sensor and the link to baud. If the sensor refuses, both keep the present rate.
func (s *sensor) changeBaud(baud int) error {
	if r, err := s.ask(fmt.Sprintf("SS%06d", baud), briefWait); !r.is("00") && !r.is("03") {
		return err
	}
	if err := s.link.SetBaud(baud); err != nil {
		return err
	}
	return s.in.Drain(baudWait)
}

// require is ask for a request that has to succeed.
func (s *sensor) require(request string) (reply, error) {
	before := s.in.Received()
	r, err := s.ask(request, replyWait)
	switch {
	case err != nil:
		return r, err
	case len(r.status) == 0:
		return r, s.in.Missing("answer to "+request, before)
	}
	return r, r.fault()
}
