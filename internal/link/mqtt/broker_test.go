package mqtt

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"roverd/internal/dev/brokertest"
)

// oddBroker admits everyone, grants subscriptions with the given code, and acknowledges only presences.
// After the first state it hangs up, or else falls silent.
func oddBroker(t *testing.T, grant byte, hangUp bool) string {
	t.Parallel()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { must(t, l.Close()) })
	serve := func(conn net.Conn) {
		defer func() { _ = conn.Close() }()
		for p, err := packets.ReadPacket(conn); err == nil; p, err = packets.ReadPacket(conn) {
			high, low := byte(p.Details().MessageID>>8), byte(p.Details().MessageID)
			var answer []byte
			switch p := p.(type) {
			case *packets.ConnectPacket:
				answer = []byte{0x20, 2, 0, 0}
			case *packets.SubscribePacket:
				answer = []byte{0x90, 4, high, low, grant, grant}
			case *packets.PublishPacket:
				if strings.HasSuffix(p.TopicName, "connection") {
					answer = []byte{0x40, 2, high, low}
				} else if hangUp && strings.HasSuffix(p.TopicName, "state") {
					return
				}
			}
			_, _ = conn.Write(answer)
		}
	}
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			go serve(conn)
		}
	}()
	return "tcp://" + l.Addr().String()
}

func TestARefusedSubscriptionIsAFailure(t *testing.T) {
	r := newRig(t, quick(), oddBroker(t, 0x80, false))
	r.until("failures", func() bool { return r.in.Link.Failures > 2 })
	if r.said("refuses a subscription to "+topics+"order") != 1 || r.said("is up") != 0 {
		t.Error("the refusal was not logged once, or the link came up")
	}
}

func TestConnectionsThatEndAtOnceBackOff(t *testing.T) {
	waits := quick()
	waits.steady = time.Hour
	broker := oddBroker(t, 0, true)
	start := time.Now()
	r := newRig(t, waits, broker)
	r.until("failures", func() bool { return r.in.Link.Failures >= 5 })
	if least := (1 + 2 + 4 + 8) * waits.firstRetry * 3 / 4; time.Since(start) < least {
		t.Errorf("five attempts took less than %v", least)
	}
	if r.said("same ground.serial_number") == 0 || r.said("is up") != 1 {
		t.Errorf("no likely cause was logged, or %d connections were", r.said("is up"))
	}
}

func TestEachFailedReconnectionCountsOnceAndTheLossDoesNot(t *testing.T) {
	waits := quick()
	waits.timeout = time.Hour
	t.Parallel()
	b := brokertest.StartBroker(t, "")
	door, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { must(t, door.Close()) })
	r := newRig(t, waits, "tcp://"+door.Addr().String())
	// An attempt that is held at the door has not failed yet.
	attempt := func(failures int) net.Conn {
		t.Helper()
		conn, err := door.Accept()
		must(t, err)
		if r.tick(); r.up() || r.in.Link.Failures != failures {
			t.Fatalf("want %d failures, but the link is %+v", failures, r.in.Link)
		}
		return conn
	}
	must(t, attempt(0).Close())
	rover := attempt(1)
	broker, err := net.Dial("tcp", strings.TrimPrefix(b.URL, "tcp://"))
	must(t, err)
	go func() { _, _ = io.Copy(broker, rover) }()
	go func() { _, _ = io.Copy(rover, broker) }()
	r.until("a steady link", func() bool { return r.up() && r.in.Link.Failures == 0 })
	must(t, errors.Join(rover.Close(), broker.Close()))
	for failures := range 5 {
		must(t, attempt(failures).Close())
	}
}

func TestASilentBrokerIsNoticed(t *testing.T) {
	waits := quick()
	waits.keepAlive = 2 * time.Second
	r := newRig(t, waits, oddBroker(t, 0, false))
	r.until("the loss", func() bool { return r.said("pingresp not received") > 0 })
}

func TestNothingIsDeliveredWithoutAnAcknowledgement(t *testing.T) {
	waits := quick()
	waits.timeout = 500 * time.Millisecond
	r := newRig(t, waits, oddBroker(t, 0, false))
	r.tell("done")
	r.until("the link", r.up)
	r.until("the loss", func() bool { return r.said("does not answer") > 0 })
	if r.tick(); r.in.Link.Delivered != 0 {
		t.Errorf("the link is %+v", r.in.Link)
	}
}

func FuzzBoundedConn(f *testing.F) {
	f.Add([]byte("HTTP/1.1 400 Bad Request"))
	f.Add([]byte{0x30, 0xff, 0xff, 0xff, 0x7f, 0, 1, 'a'})
	f.Add([]byte{0x90, 0xff, 0xff, 0xff, 0x7f})
	f.Add([]byte{0xd0, 0, 0x30, 4, 0, 1, 'a', 'b'})
	f.Fuzz(func(t *testing.T, stream []byte) {
		out, _ := io.ReadAll(&boundedConn{in: bufio.NewReader(bytes.NewReader(stream))})
		for len(out) > 0 {
			length, shift, i := 0, 0, 1
			for more := true; more; i, shift = i+1, shift+7 {
				length, more = length|int(out[i]&0x7f)<<shift, out[i] > 0x7f
			}
			if length > maxPublish {
				t.Fatalf("a packet announces %d bytes", length)
			}
			out = out[min(len(out), i+length):]
		}
	})
}
