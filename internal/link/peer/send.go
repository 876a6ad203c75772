package peer

import (
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"time"
)

const (
	heartbeat  = 5 * time.Second
	firstRetry = 100 * time.Millisecond
	lastRetry  = 30 * time.Second
	// receiptSlack is how much longer than two round trips a receipt may take on an existing connection.
	// It is short because a peer that lost power leaves the connection half open, and a call for help lasts only a second.
	receiptSlack = 200 * time.Millisecond
)

// A sender keeps the connection to one peer, and delivers its messages one by one.
type sender struct {
	n         *Network
	to        *remote
	tlsConfig *tls.Config
	seq       uint64
	state     string // as last logged
	log       logLimiter

	conn        *tls.Conn // nil while there is none
	closeConn   func()
	roundTrip   time.Duration
	clockOffset time.Duration // the peer's clock minus ours; underestimated, so a message expires early rather than late
}

func newSender(n *Network, to *remote, own tls.Certificate) *sender {
	return &sender{n: n, to: to, closeConn: func() {}, tlsConfig: pinnedTLS(own, func(key ed25519.PublicKey) error {
		switch owner := n.ownerOf(key); {
		case owner == nil:
			return fmt.Errorf("it is refused, as its key, %q, is no peer's", keyText(key))
		case owner != to:
			return fmt.Errorf("it is refused, as it has the key of rover %d", owner.id)
		}
		return nil
	})}
}

// run dials even with nothing to send, so that a wrong key or address shows before help is needed.
// A message never waits for the back-off.
func (s *sender) run() {
	defer func() { s.closeConn() }()
	timer, backOff := time.NewTimer(0), firstRetry
	defer timer.Stop()
	for s.n.closed.Err() == nil && (s.n.closing.Err() == nil || len(s.to.out) > 0) {
		select {
		case p := <-s.to.out:
			s.deliver(p)
		case <-timer.C:
			_ = s.attempt(envelope{until: s.n.now() + handshakeTimeout}) // it logs its own failure
		case <-s.n.closing.Done():
		}
		if s.conn != nil {
			backOff = firstRetry
			timer.Reset(heartbeat)
		} else {
			timer.Reset(backOff + rand.N(backOff/4))
			backOff = min(2*backOff, lastRetry)
		}
	}
}

func (s *sender) deliver(p envelope) {
	s.seq++
	for wait := firstRetry; s.n.now() < p.until && s.n.closed.Err() == nil; wait = min(2*wait, 4*firstRetry) {
		err := s.attempt(p)
		if errors.Is(err, errMalformed) {
			s.n.warn(&s.log, "%q is not sent to rover %d, being %v", p.Kind, s.to.id, err)
		}
		if err == nil || errors.Is(err, errMalformed) {
			return
		}
		sleep(s.n.closed, wait)
	}
	s.n.warn(&s.log, "%q has not reached rover %d in time, and is dropped", p.Kind, s.to.id)
}

// attempt tries the existing connection, and then a new one.
func (s *sender) attempt(p envelope) error {
	if _, err := (frame{Peer: p.Peer}).encode(s.n.id); err != nil {
		return err
	}
	if s.conn != nil {
		if err := s.transmit(p, receiptSlack+2*s.roundTrip); err == nil {
			return nil
		}
	}
	err := s.dial()
	if err == nil {
		err = s.transmit(p, p.until-s.n.now())
	}
	s.report(err)
	return err
}

func (s *sender) report(err error) {
	level, state := slog.LevelInfo, fmt.Sprintf("rover %d is reached at %s", s.to.id, s.to.address)
	if err != nil {
		level, state = slog.LevelWarn, fmt.Sprintf("rover %d is not reached at %s: %s", s.to.id, s.to.address, cause(err))
	}
	if state != s.state && s.n.closing.Err() == nil {
		s.state = state
		s.log.print(s.n.log, s.n.now(), level, state)
	}
}

func (s *sender) dial() error {
	ctx, cancel := context.WithTimeout(s.n.closed, handshakeTimeout)
	defer cancel()
	raw, err := new(net.Dialer).DialContext(ctx, "tcp", s.to.address)
	if err != nil {
		return err
	}
	s.conn, s.closeConn = tls.Client(raw, s.tlsConfig), closeWith(s.n.closed, raw)
	if err = s.conn.HandshakeContext(ctx); err != nil {
		s.drop()
		return err
	}
	return s.exchange(appendRecord(nil, hello{uint16(s.n.id), uint16(s.to.id), s.n.run}), handshakeTimeout)
}

func (s *sender) transmit(p envelope, timeout time.Duration) error {
	data, err := frame{s.seq, p.until + s.clockOffset, p.Peer}.encode(s.n.id)
	if err != nil {
		return err
	}
	return s.exchange(data, timeout)
}

// exchange writes and awaits the receipt. Without a good one, it drops the connection.
func (s *sender) exchange(data []byte, timeout time.Duration) error {
	began := time.Now()
	_ = s.conn.SetDeadline(began.Add(timeout)) // if it is closed, writing fails too
	var r receipt
	_, err := s.conn.Write(data)
	if err == nil {
		r, err = read[receipt](s.conn)
	}
	switch {
	case err != nil:
	case r.Verdict == accepted:
		s.roundTrip, s.clockOffset = time.Since(began), r.Clock-s.n.now()
		return nil
	case r.Verdict == wrongSender:
		err = errors.New("it knows this rover's key under another id")
	default:
		err = errors.New("it has that rover's key, but another id")
	}
	s.drop()
	return err
}

func (s *sender) drop() {
	s.closeConn()
	s.conn = nil
}
