package mqtt

import (
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"time"
)

// run keeps the link up until it is closed.
func (l *Link) run() {
	defer close(l.done)
	s := &sender{Link: l}
	endpoint, _ := l.config.Endpoint()
	s.log = l.log.With("broker", endpoint.Address)
	for retry := l.timing.firstRetry; ; retry = min(2*retry, l.timing.lastRetry) {
		s.upSince, s.steady = time.Time{}, false
		err := s.session()
		if l.outbox.down(s.steady); l.closing.Err() != nil {
			return
		}
		s.complain(err)
		if s.steady {
			retry = l.timing.firstRetry
		}
		select {
		case <-l.closing.Done():
			return
		case <-time.After(retry - rand.N(retry/4)): // so that a fleet does not return all at once
		}
	}
}

// complain logs why the link is down, unless that is what it last logged.
func (s *sender) complain(err error) {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		err = op.Err // without port numbers, which differ each time
	}
	cause := err.Error()
	if errors.Is(err, io.EOF) {
		cause = "the broker closed the connection"
	}
	if s.flapping = !s.upSince.IsZero() && !s.steady; s.flapping {
		cause += ", soon after it was made; has another rover the same ground.serial_number?"
	}
	if cause != s.complaint {
		s.log.Warn("the ground link is down", "cause", cause)
	}
	s.complaint = cause
}

// rejoice logs that the link is up, unless that is what it last logged.
func (s *sender) rejoice() {
	if s.complaint != "" || !s.greeted {
		s.log.Info("the ground link is up")
	}
	s.complaint, s.greeted = "", true
}
