// Package peer carries messages between rovers, directly, over TLS with pinned keys.
//
// Each rover dials each of its peers to send, and is dialled by them to receive. A message arrives
// once, in order and within its lifetime, or not at all.
package peer

import (
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"log/slog"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"roverd/internal/check"
	"roverd/internal/config"
	"roverd/internal/core/msg"
)

const (
	lifetime     = 5 * time.Second // of a message, from Send to Receive
	queueLength  = 32              // for each peer, each way
	maxPerTick   = 64
	maxPerPeer   = 4                      // in one tick
	closeTimeout = 300 * time.Millisecond // for the last messages to go out, and again for the goroutines to end
)

// A Network is this rover's links to all its peers. Send and Receive are for one goroutine.
type Network struct {
	id    int
	run   uint64
	began time.Time
	log   *slog.Logger
	spawn func(func())

	peers   []*remote
	turn    int // the peer with whom Receive begins
	pending pendingConns

	strangerLog      logLimiter
	closing, closed  context.Context
	beginClose, halt context.CancelFunc
	senders, servers sync.WaitGroup
}

// A remote is another rover.
type remote struct {
	id       int
	address  string
	key      ed25519.PublicKey
	out, in  queue
	log      logLimiter
	lastSent atomic.Pointer[msg.Kind]

	mu       sync.Mutex
	conn     net.Conn // the incoming connection
	run, seq uint64   // of the last frame taken
}

// Start listens for the peers, and begins to dial them.
func Start(c *config.Config, log *slog.Logger, spawn func(func())) (*Network, error) {
	key, err := checkedKey(c)
	if err != nil {
		return nil, err
	}
	own, err := selfSign(key)
	if err != nil {
		return nil, err
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", c.PeerListen())
	if err != nil {
		return nil, c.Explain(&check.Problem{Key: "peering.listen", Cause: err.Error()})
	}
	if info, err := os.Stat(c.PeerKeyFile()); err == nil && info.Mode()&0o004 != 0 {
		log.Warn("every user can read " + c.PeerKeyFile() + ", and so speak for this rover")
	}
	log.Info("peers are awaited at " + listener.Addr().String())
	return start(c, own, listener, log, spawn), nil
}

func start(c *config.Config, own tls.Certificate, listener net.Listener, log *slog.Logger, spawn func(func())) *Network {
	n := &Network{id: c.Robot.ID, run: rand.Uint64(), began: time.Now(), log: log, spawn: spawn}
	n.closed, n.halt = context.WithCancel(context.Background())
	n.closing, n.beginClose = context.WithCancel(n.closed)
	for _, p := range c.Peers {
		if p.ID != n.id {
			n.peers = append(n.peers, &remote{id: p.ID, address: p.Address, key: p.Key(), out: make(queue, queueLength), in: make(queue, queueLength)})
		}
	}
	n.launch(&n.servers, func() { n.listen(listener, own) })
	for _, p := range n.peers {
		n.launch(&n.senders, newSender(n, p, own).run)
	}
	return n
}

func (n *Network) launch(group *sync.WaitGroup, work func()) {
	group.Add(1)
	n.spawn(func() {
		defer group.Done()
		work()
	})
}

func (n *Network) now() time.Duration { return time.Since(n.began) }

// Send queues messages for the rovers that they name. It never waits.
func (n *Network) Send(messages []msg.Peer) {
	for _, m := range messages {
		if i := slices.IndexFunc(n.peers, func(p *remote) bool { return p.id == m.Peer }); i >= 0 {
			p := n.peers[i]
			m.Notices = slices.Clone(m.Notices)
			p.out.put(envelope{m, n.now() + lifetime})
			p.lastSent.Store(new(m.Kind))
		}
	}
}

// Receive appends the messages that have arrived, taking from the peers in turn. It never blocks.
func (n *Network) Receive(into []msg.Peer) []msg.Peer {
	now, limit := n.now(), len(into)+maxPerTick
	for range maxPerPeer * len(n.peers) {
		if len(into) == limit {
			break
		}
		m, ok := n.peers[n.turn].in.take(now)
		if ok {
			into = append(into, m.Peer)
		}
		n.turn = (n.turn + 1) % len(n.peers)
	}
	return into
}

// Close cancels any help that is under way, gives the last messages a moment to go out, and ends all connections.
func (n *Network) Close() {
	for _, p := range n.peers {
		last := p.lastSent.Swap(nil)
		switch {
		case last == nil:
		case *last == msg.Assign || *last == msg.Accept:
			n.Send([]msg.Peer{{Peer: p.id, Kind: msg.Release}})
		case *last == msg.Coming || *last == msg.Arrived:
			n.Send([]msg.Peer{{Peer: p.id, Kind: msg.Decline}})
		}
	}
	n.beginClose()
	n.await(&n.senders)
	n.halt()
	n.await(&n.senders, &n.servers)
}

func (n *Network) await(groups ...*sync.WaitGroup) {
	ctx, done := context.WithTimeout(context.Background(), closeTimeout)
	n.spawn(func() {
		defer done()
		for _, group := range groups {
			group.Wait()
		}
	})
	<-ctx.Done()
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

// An envelope is a message with its expiry time, by this rover's clock.
type envelope struct {
	msg.Peer
	until time.Duration
}

// A queue never blocks. When it is full, it drops its oldest message.
type queue chan envelope

func (q queue) put(p envelope) {
	for {
		select {
		case q <- p:
			return
		default:
		}
		select {
		case <-q:
		default:
		}
	}
}

// take returns the oldest message that has not expired.
func (q queue) take(now time.Duration) (envelope, bool) {
	for range len(q) {
		select {
		case p := <-q:
			if now < p.until {
				return p, true
			}
		default:
		}
	}
	return envelope{}, false
}
