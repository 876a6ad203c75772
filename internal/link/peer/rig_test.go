package peer

import (
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"net"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/core/msg"
	"roverd/internal/format/logline"
)

const patience = 20 * time.Second

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for began := time.Now(); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Since(began) > patience {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// A rover has a key and a port from the first, and a network once it is started.
type rover struct {
	*Network
	t            *testing.T
	id           int
	file, public string
	cert         tls.Certificate
	listener     net.Listener
	inbox        []msg.Peer

	mu    sync.Mutex
	lines strings.Builder
}

func newRover(t *testing.T, id int) *rover {
	r := &rover{t: t, id: id, file: filepath.Join(t.TempDir(), "peer.key"), listener: listenAt(t, "127.0.0.1:0")}
	var err error
	r.public, _, err = MakeKey(r.file)
	must(t, err)
	key, err := readKey(r.file)
	must(t, err)
	r.cert, err = selfSign(key)
	must(t, err)
	return r
}

func listenAt(t *testing.T, address string) net.Listener {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", address)
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

func (r *rover) entry() config.Peer {
	return config.Peer{ID: r.id, Address: r.listener.Addr().String(), PublicKey: r.public}
}

func (r *rover) start(peers ...config.Peer) {
	c := config.Default()
	c.Robot.ID, c.Peers = r.id, peers
	r.Network = start(&c, r.cert, r.listener, logline.New(r, slog.LevelInfo), func(work func()) { go work() })
	r.t.Cleanup(r.Close)
}

func pair(t *testing.T) (one, two *rover) {
	t.Parallel()
	one, two = newRover(t, 1), newRover(t, 2)
	one.start(two.entry())
	two.start(one.entry())
	return one, two
}

func (r *rover) Write(data []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.lines.Write(data)
}

func (r *rover) said() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.lines.String()
}

func (r *rover) logs(text string) {
	r.t.Helper()
	defer func() {
		if r.t.Failed() {
			r.t.Log(r.said())
		}
	}()
	await(r.t, "the log to say: "+text, func() bool { return strings.Contains(r.said(), text) })
}

func (r *rover) tell(peer int, kinds ...msg.Kind) {
	for _, kind := range kinds {
		r.Send([]msg.Peer{{Peer: peer, Kind: kind}})
	}
}

// hears checks all that has come since it was last called, given as "call<1 assign<1".
func (r *rover) hears(want string) []msg.Peer {
	r.t.Helper()
	r.inbox = nil
	await(r.t, want, func() bool {
		r.inbox = r.Receive(r.inbox)
		return len(r.inbox) >= len(strings.Fields(want))
	})
	var words []string
	for _, m := range r.inbox {
		words = append(words, fmt.Sprintf("%s<%d", m.Kind, m.Peer))
	}
	if got := strings.Join(words, " "); got != want {
		r.t.Fatalf("rover %d heard %q, want %q", r.id, got, want)
	}
	return r.inbox
}

func (r *rover) connect() net.Conn {
	conn, err := new(net.Dialer).DialContext(r.t.Context(), "tcp", r.entry().Address)
	must(r.t, err)
	r.t.Cleanup(func() { _ = conn.Close() })
	must(r.t, conn.SetDeadline(time.Now().Add(patience)))
	return conn
}

// greet dials by hand, and returns the listener's clock too.
func (r *rover) greet(other *rover, run uint64) (*tls.Conn, time.Duration) {
	conn := tls.Client(other.connect(), r.trusting())
	clock, err := say(conn, appendRecord(nil, hello{uint16(r.id), uint16(other.id), run}))
	must(r.t, err)
	return conn, clock
}

func (r *rover) trusting() *tls.Config {
	trust := pinnedTLS(r.cert, nil)
	trust.VerifyConnection = nil
	return trust
}

func say(conn net.Conn, data []byte) (time.Duration, error) {
	if _, err := conn.Write(data); err != nil {
		return 0, err
	}
	r, err := read[receipt](conn)
	return r.Clock, err
}

// A relay stands between two rovers. When it is frozen, the connections made so far swallow all, as after a power cut.
type relay struct {
	address string
	mu      sync.Mutex
	era     int
}

func newRelay(t *testing.T, to string) *relay {
	listener := listenAt(t, "127.0.0.1:0")
	r := &relay{address: listener.Addr().String()}
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			if far, err := new(net.Dialer).DialContext(t.Context(), "tcp", to); err == nil {
				closeWith(t.Context(), far)
				go r.pump(near, far, r.advance(0))
				go r.pump(far, near, r.advance(0))
			}
			closeWith(t.Context(), near)
		}
	}()
	return r
}

func (r *relay) freeze() { r.advance(1) }

func (r *relay) advance(eras int) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.era += eras
	return r.era
}

func (r *relay) pump(to io.Writer, from io.Reader, era int) {
	for data := make([]byte, 4096); ; {
		n, err := from.Read(data)
		if err != nil {
			return
		}
		if r.advance(0) == era {
			_, _ = to.Write(data[:n])
		}
	}
}
