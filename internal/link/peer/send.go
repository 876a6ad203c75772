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
	// suspicion is how much longer than two round trips a receipt may take on a connection that is not new.
	// A peer that lost power has left it half open, and a call has only a second for its answers.
	suspicion = 200 * time.Millisecond
)

// A sender keeps the connection to one peer, and delivers its messages one by one.
type sender struct {
	n     *Network
	to    *remote
	trust *tls.Config
	seq   uint64
	state string // as last logged
	log   muffler

	conn      *tls.Conn // nil while there is none
	hangUp    func()
	roundTrip time.Duration
	ahead     time.Duration // the peer's clock less ours; never too much, so a message expires early rather than late
}

func newSender(n *Network, to *remote, own tls.Certificate) *sender {
	return &sender{n: n, to: to, hangUp: func() {}, trust: pinning(own, func(key ed25519.PublicKey) error {
		switch owner := n.ownerOf(key); {
		case owner == nil:
			return fmt.Errorf("it is refused, as its key, %q, is no peer's", keyText(key))
		case owner != to:
			return fmt.Errorf("it is refused, as it has the key of rover %d", owner.id)
		}
		return nil
	})}
}

// work dials even with nothing to say, so that a wrong key or address shows before help is needed.
// A message never waits for the back-off.
func (s *sender) work() {
	defer func() { s.hangUp() }()
	timer, backOff := time.NewTimer(0), firstRetry
	defer timer.Stop()
	for s.n.closed.Err() == nil && (s.n.closing.Err() == nil || len(s.to.out) > 0) {
		select {
		case p := <-s.to.out:
			s.deliver(p)
		case <-timer.C:
			_ = s.attempt(parcel{until: s.n.now() + greetingLimit}) // it logs its own failure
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

func (s *sender) deliver(p parcel) {
	s.seq++
	for wait := firstRetry; s.n.now() < p.until && s.n.closed.Err() == nil; wait = min(2*wait, 4*firstRetry) {
		err := s.attempt(p)
		if errors.Is(err, errMalformed) {
			s.n.warn(&s.log, "%q is not sent to rover %d, being %v", p.Kind, s.to.id, err)
		}
		if err == nil || errors.Is(err, errMalformed) {
			return
		}
		pause(s.n.closed, wait)
	}
	s.n.warn(&s.log, "%q has not reached rover %d in time, and is dropped", p.Kind, s.to.id)
}

// attempt tries the connection that there is, and then a new one.
func (s *sender) attempt(p parcel) error {
	if _, err := (frame{Peer: p.Peer}).encode(s.n.id); err != nil {
		return err
	}
	if s.conn != nil && s.transmit(p, suspicion+2*s.roundTrip) == nil {
		return nil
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
		s.log.say(s.n.log, s.n.now(), level, state)
	}
}

func (s *sender) dial() error {
	ctx, cancel := context.WithTimeout(s.n.closed, greetingLimit)
	defer cancel()
	raw, err := new(net.Dialer).DialContext(ctx, "tcp", s.to.address)
	if err != nil {
		return err
	}
	s.conn, s.hangUp = tls.Client(raw, s.trust), closeWith(s.n.closed, raw)
	if err = s.conn.HandshakeContext(ctx); err != nil {
		s.drop()
		return err
	}
	return s.exchange(appendRecord(nil, hello{uint16(s.n.id), uint16(s.to.id), s.n.run}), greetingLimit)
}

func (s *sender) transmit(p parcel, patience time.Duration) error {
	data, err := frame{s.seq, p.until + s.ahead, p.Peer}.encode(s.n.id)
	if err != nil {
		return err
	}
	return s.exchange(data, patience)
}

// exchange writes and awaits the receipt. Without a good one, it drops the connection.
func (s *sender) exchange(data []byte, patience time.Duration) error {
	began := time.Now()
	_ = s.conn.SetDeadline(began.Add(patience)) // if it is closed, writing fails too
	var r receipt
	_, err := s.conn.Write(data)
	if err == nil {
		r, err = read[receipt](s.conn)
	}
	switch {
	case err != nil:
	case r.Verdict == taken:
		s.roundTrip, s.ahead = time.Since(began), r.Clock-s.n.now()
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
	s.hangUp()
	s.conn = nil
}
