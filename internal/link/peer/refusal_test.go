package peer

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"testing"

	"roverd/internal/config"
	"roverd/internal/core/msg"
)

func TestRefusals(t *testing.T) {
	// Rover 1 knows rovers 2 and 3. The visitor calls it, and is called by it as rover 2.
	for _, c := range []struct {
		name          string
		keyOf         int // 0: a key of its own
		claims, means int
		oneLogs       []string
		visitorLogs   string
	}{
		{"a wrong key", 0, 2, 1, []string{"from 127.0.0.1 is refused: its key", "it is refused, as its key"}, "it refuses this rover's key"},
		{"the key of another id", 3, 2, 1, []string{"it claims to be rover 2, but has the key of rover 3", "it is refused, as it has the key of rover 3"}, "under another id"},
		{"the listener's own key", 1, 2, 1, []string{"from 127.0.0.1 is refused: its key"}, "it refuses this rover's key"},
		{"another rover is meant", 3, 3, 4, []string{"rover 3 takes this one for rover 4"}, "but another id"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			visitor := newRover(t, c.claims)
			fleet := []*rover{visitor, newRover(t, 1), newRover(t, 2), newRover(t, 3)}
			one := fleet[1]
			visitor.cert = fleet[c.keyOf].cert
			one.start(config.Peer{ID: 2, Address: visitor.entry().Address, PublicKey: fleet[2].public}, fleet[3].entry())
			visitor.start(config.Peer{ID: c.means, Address: one.entry().Address, PublicKey: one.public})
			visitor.tell(c.means, msg.Assign)
			one.tell(2, msg.Assign)
			for _, text := range c.oneLogs {
				one.logs(text)
			}
			visitor.logs(c.visitorLogs)
			one.hears("")
			visitor.hears("")
		})
	}
}

func TestHandshakesThatAreRefused(t *testing.T) {
	for reason, spoil := range map[string]func(trust *tls.Config, other *rover){
		"unsupported versions":    func(c *tls.Config, _ *rover) { c.MinVersion, c.MaxVersion = tls.VersionTLS12, tls.VersionTLS12 },
		"unsupported application": func(c *tls.Config, _ *rover) { c.NextProtos = []string{"roverd-peer/2"} },
		"does not speak":          func(c *tls.Config, _ *rover) { c.NextProtos = nil },
		"provide a certificate":   func(c *tls.Config, _ *rover) { c.Certificates = nil },
		"invalid signature":       func(c *tls.Config, other *rover) { c.Certificates[0].PrivateKey = other.cert.PrivateKey },
	} {
		t.Run(reason, func(t *testing.T) {
			t.Parallel()
			one, two := newRover(t, 1), newRover(t, 2)
			one.start(two.entry())
			trust := two.trusting()
			spoil(trust, newRover(t, 3))
			if _, err := say(tls.Client(one.connect(), trust), appendRecord(nil, hello{From: 2, To: 1})); err == nil {
				t.Error("it was let in")
			}
			one.logs(reason)
		})
	}
}

func TestNoSessionIsResumed(t *testing.T) {
	t.Parallel()
	one, two := newRover(t, 1), newRover(t, 2)
	one.start(two.entry())
	trust := two.trusting()
	trust.SessionTicketsDisabled, trust.ClientSessionCache, trust.ServerName = false, tls.NewLRUClientSessionCache(1), "one"
	for range 2 {
		conn := tls.Client(one.connect(), trust)
		if _, err := say(conn, appendRecord(nil, hello{From: 2, To: 1})); err != nil || conn.ConnectionState().DidResume {
			t.Fatalf("resumed, or %v", err)
		}
	}
}

func TestAMalformedMessageEndsTheConnection(t *testing.T) {
	t.Parallel()
	one, two := newRover(t, 1), newRover(t, 2)
	one.start(two.entry())
	conn, _ := two.greet(one, 1)
	if _, err := say(conn, appendRecord(nil, frameHead{Kind: 200})); err == nil {
		t.Error("it was taken")
	}
	one.logs("rover 2 is cut off, for a malformed message: its kind, 200, is unknown")
}

func TestIdleConnectionsKeepNoPeerOutAndAreEnded(t *testing.T) {
	t.Parallel()
	one, two := newRover(t, 1), newRover(t, 2)
	one.start(two.entry())
	var idlers []net.Conn
	for range 2 * maxPending {
		idlers = append(idlers, one.connect())
	}
	two.start(one.entry())
	two.tell(1, msg.Call)
	one.hears("call<2")
	for i, conn := range idlers {
		if _, err := io.ReadAll(conn); errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatalf("connection %d is still open", i)
		}
	}
}

func TestTheLobbyTurnsTheGreediestHostOut(t *testing.T) {
	var l pendingConns
	add := func(host string) net.Conn {
		conn, _ := net.Pipe()
		l.add(incoming{conn, host})
		return conn
	}
	modest, first := add("modest"), add("greedy")
	for i := range 2 * maxPending {
		add([]string{"greedy", "greedy", "greedy", fmt.Sprint(i)}[i%4])
	}
	if len(l.waiting) != maxPending || l.waiting[0].conn != modest {
		t.Fatalf("%d wait, and first %s", len(l.waiting), l.waiting[0].host)
	}
	if _, err := first.Write([]byte{0}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("the one turned out is not closed: %v", err)
	}
}
