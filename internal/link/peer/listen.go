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
	handshakeTimeout = 3 * time.Second // to connect, do the TLS handshake and be accepted
	idleTimeout      = 4 * heartbeat
	acceptGap        = time.Millisecond // limits the CPU time that unauthenticated connections can use
)

func (n *Network) listen(listener net.Listener, own tls.Certificate) {
	defer closeWith(n.closed, listener)()
	tlsConfig := pinnedTLS(own, func(key ed25519.PublicKey) error {
		if n.ownerOf(key) == nil {
			return fmt.Errorf("its key, %q, is no peer's", keyText(key))
		}
		return nil
	})
	for n.closed.Err() == nil {
		conn, err := listener.Accept()
		if err != nil {
			n.warn(&n.strangerLog, "a peer cannot be let in: %s", cause(err))
			sleep(n.closed, firstRetry)
			continue
		}
		host, _, _ := net.SplitHostPort(conn.RemoteAddr().String())
		n.pending.add(incoming{conn, host})
		n.launch(&n.servers, func() { n.serve(incoming{conn, host}, tlsConfig) })
		sleep(n.closed, acceptGap)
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

func (n *Network) warn(m *logLimiter, format string, args ...any) {
	if n.closed.Err() == nil {
		m.print(n.log, n.now(), slog.LevelWarn, fmt.Sprintf(format, args...))
	}
}

func (n *Network) ownerOf(key ed25519.PublicKey) *remote {
	if i := slices.IndexFunc(n.peers, func(p *remote) bool { return p.key.Equal(key) }); i >= 0 {
		return n.peers[i]
	}
	return nil
}

func (n *Network) serve(g incoming, tlsConfig *tls.Config) {
	defer closeWith(n.closed, g.conn)()
	conn := tls.Server(g.conn, tlsConfig)
	p, run := n.identify(conn, g.host)
	n.pending.remove(g)
	if p == nil {
		return
	}
	p.setConn(g.conn, run)
	for {
		if err := n.answer(conn, accepted); err != nil {
			return
		}
		_ = conn.SetDeadline(time.Now().Add(idleTimeout)) // if it is closed, reading fails too
		f, err := readFrame(conn, p.id)
		if errors.Is(err, errMalformed) {
			n.warn(&p.log, "rover %d is cut off, for %v", p.id, err)
		}
		if err != nil {
			return
		}
		current := p.take(g.conn, f, n.now())
		if !current {
			return
		}
	}
}

// identify returns the peer at the other end, or nil if it is refused.
func (n *Network) identify(conn *tls.Conn, host string) (p *remote, run uint64) {
	const refused = "a connection from %s is refused: "
	_ = conn.SetDeadline(time.Now().Add(handshakeTimeout)) // if it is closed, reading fails too
	h, err := read[hello](conn)
	if err != nil {
		n.warn(&n.strangerLog, refused+"%s", host, cause(err))
		return nil, 0
	}
	p = n.ownerOf(remoteKey(conn.ConnectionState()))
	switch {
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

// setConn makes conn the peer's only connection.
func (p *remote) setConn(conn net.Conn, run uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.conn != nil {
		_ = p.conn.Close()
	}
	p.conn = conn
	if run != p.run {
		p.run, p.seq = run, 0
	}
}

// take queues a frame's message, unless it is a repeat. It reports whether conn is still the peer's connection.
func (p *remote) take(conn net.Conn, f frame, now time.Duration) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if conn == p.conn && f.Kind != "" && f.seq > p.seq {
		p.seq = f.seq
		p.in.put(envelope{f.Peer, min(f.until, now+lifetime)})
	}
	return conn == p.conn
}

const maxPending = 64

// A pendingConns holds the connections that are not authenticated yet.
type pendingConns struct {
	mu      sync.Mutex
	waiting []incoming // the oldest first
}

type incoming struct {
	conn net.Conn
	host string
}

// add registers a connection. Over the limit it closes one from the host that has the most,
// so that one host cannot keep the others out.
func (l *pendingConns) add(g incoming) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.waiting = append(l.waiting, g)
	if len(l.waiting) <= maxPending {
		return
	}
	counts, most := map[string]int{}, 0
	for _, g := range l.waiting {
		counts[g.host]++
		most = max(most, counts[g.host])
	}
	i := slices.IndexFunc(l.waiting, func(g incoming) bool { return counts[g.host] == most })
	_ = l.waiting[i].conn.Close()
	l.waiting = slices.Delete(l.waiting, i, i+1)
}

func (l *pendingConns) remove(g incoming) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.waiting = slices.DeleteFunc(l.waiting, func(other incoming) bool { return other == g })
}
