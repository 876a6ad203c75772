package peer

import (
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"
)

const (
	greetingLimit = 3 * time.Second // to connect, shake hands and be let in
	silenceLimit  = 4 * heartbeat
	acceptGap     = time.Millisecond // bounds the processor time that strangers can take
)

func (n *Network) listen(listener net.Listener, own tls.Certificate) {
	defer closeWith(n.closed, listener)()
	trust := pinning(own, func(key ed25519.PublicKey) error {
		if n.ownerOf(key) == nil {
			return fmt.Errorf("its key, %q, is no peer's", keyText(key))
		}
		return nil
	})
	for n.closed.Err() == nil {
		conn, err := listener.Accept()
		if err != nil {
			n.warn(&n.strangers, "a peer cannot be let in: %s", cause(err))
			pause(n.closed, firstRetry)
			continue
		}
		host, _, _ := net.SplitHostPort(conn.RemoteAddr().String())
		n.lobby.enter(guest{conn, host})
		n.launch(&n.servers, func() { n.serve(guest{conn, host}, trust) })
		pause(n.closed, acceptGap)
	}
}

// closeWith closes c when ctx ends, or when the function that it returns is called.
func closeWith(ctx context.Context, c io.Closer) func() {
	stop := context.AfterFunc(ctx, func() { _ = c.Close() })
	return func() {
		stop()
		_ = c.Close()
	}
}

func (n *Network) warn(m *muffler, format string, args ...any) {
	if n.closed.Err() == nil {
		m.say(n.log, n.now(), slog.LevelWarn, fmt.Sprintf(format, args...))
	}
}

func (n *Network) ownerOf(key ed25519.PublicKey) *remote {
	if i := slices.IndexFunc(n.peers, func(p *remote) bool { return p.key.Equal(key) }); i >= 0 {
		return n.peers[i]
	}
	return nil
}

func (n *Network) serve(g guest, trust *tls.Config) {
	defer closeWith(n.closed, g.conn)()
	conn := tls.Server(g.conn, trust)
	p, run := n.identify(conn, g.host)
	if n.lobby.leave(g); p == nil {
		return
	}
	p.speaksOn(g.conn, run)
	for n.answer(conn, taken) == nil && conn.SetDeadline(time.Now().Add(silenceLimit)) == nil {
		f, err := readFrame(conn, p.id)
		if errors.Is(err, errMalformed) {
			n.warn(&p.log, "rover %d is cut off, for %v", p.id, err)
		}
		if err != nil || !p.take(g.conn, f, n.now()) {
			return
		}
	}
}

// identify returns the peer at the other end, or nil if it is refused.
func (n *Network) identify(conn *tls.Conn, host string) (p *remote, run uint64) {
	const refused = "a connection from %s is refused: "
	_ = conn.SetDeadline(time.Now().Add(greetingLimit)) // if it is closed, reading fails too
	h, err := read[hello](conn)
	if err != nil {
		n.warn(&n.strangers, refused+"%s", host, cause(err))
		return nil, 0
	}
	switch p = n.ownerOf(shownKey(conn.ConnectionState())); {
	case int(h.From) != p.id:
		n.warn(&p.log, refused+"it claims to be rover %d, but has the key of rover %d", host, h.From, p.id)
		_ = n.answer(conn, wrongSender)
	case int(h.To) != n.id:
		n.warn(&p.log, refused+"rover %d takes this one for rover %d", host, p.id, h.To)
		_ = n.answer(conn, wrongAddressee)
	default:
		return p, h.Run
	}
	return nil, 0
}

func (n *Network) answer(conn *tls.Conn, v verdict) error {
	_, err := conn.Write(appendRecord(nil, receipt{v, n.now()}))
	return err
}

// speaksOn makes conn the peer's only connection.
func (p *remote) speaksOn(conn net.Conn, run uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.conn != nil {
		_ = p.conn.Close()
	}
	if p.conn = conn; run != p.run {
		p.run, p.seq = run, 0
	}
}

// take queues a frame's message, unless it is a repeat. It reports whether conn is still the peer's connection.
func (p *remote) take(conn net.Conn, f frame, now time.Duration) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if conn == p.conn && f.Kind != "" && f.seq > p.seq {
		p.seq = f.seq
		p.in.put(parcel{f.Peer, min(f.until, now+lifetime)})
	}
	return conn == p.conn
}

const maxUnproven = 64

// A lobby holds the connections whose other end has not yet proved who it is.
type lobby struct {
	mu      sync.Mutex
	waiting []guest // the oldest first
}

type guest struct {
	conn net.Conn
	host string
}

// enter makes room at the cost of the host that has the most connections, so that one machine cannot keep the others out.
func (l *lobby) enter(g guest) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.waiting = append(l.waiting, g); len(l.waiting) <= maxUnproven {
		return
	}
	counts, most := map[string]int{}, 0
	for _, g := range l.waiting {
		counts[g.host]++
		most = max(most, counts[g.host])
	}
	i := slices.IndexFunc(l.waiting, func(g guest) bool { return counts[g.host] == most })
	_ = l.waiting[i].conn.Close()
	l.waiting = slices.Delete(l.waiting, i, i+1)
}

func (l *lobby) leave(g guest) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.waiting = slices.DeleteFunc(l.waiting, func(other guest) bool { return other == g })
}
