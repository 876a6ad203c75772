package peer

import (
	"log/slog"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"roverd/internal/core/msg"
	"roverd/nav"
)

func TestMessagesArriveWholeAndInOrder(t *testing.T) {
	one, two := pair(t)
	notice := msg.Notice{Rover: 1, Topic: msg.HelpRequest, Fault: "lidar", Text: strings.Repeat("é", maxTextBytes/2)}
	accept := msg.Peer{Peer: 2, Kind: msg.Accept, Pose: nav.Pose{Point: nav.Point{X: 0.1, Y: -7}, Yaw: 3}, Left: 2.5}
	accept.Notices = slices.Repeat([]msg.Notice{notice}, maxNotices)
	one.tell(2, msg.Call, msg.Assign)
	one.tell(9, msg.Call) // no peer
	one.Send([]msg.Peer{accept})
	one.tell(2, msg.Release)
	accept.Peer = 1
	if got := two.hears("call<1 assign<1 accept<1 release<1")[2]; !reflect.DeepEqual(got, accept) {
		t.Errorf("the message has changed: %.300v", got)
	}
	two.tell(1, msg.Offer)
	one.hears("offer<2")
}

func TestOnlyTheSendersOwnNoticesAreCarried(t *testing.T) {
	one, two := pair(t)
	one.Send([]msg.Peer{{Peer: 2, Kind: msg.Accept, Notices: []msg.Notice{
		{Rover: 2, Topic: msg.Completed}, {Rover: 3, Topic: msg.Completed},
		{Rover: 1, Topic: msg.Report, Text: "x" + strings.Repeat("é", maxTextBytes)},
	}}})
	want := []msg.Notice{{Rover: 1, Topic: msg.Report, Text: "x" + strings.Repeat("é", maxTextBytes/2-1)}}
	if got := two.hears("accept<1")[0].Notices; !slices.Equal(got, want) {
		t.Errorf("carried %v", got)
	}
}

func TestAMessageThatCannotBeSentHoldsNoneUp(t *testing.T) {
	one, two := pair(t)
	one.Send([]msg.Peer{{Peer: 2, Kind: msg.Coming, Left: math.NaN()}, {Peer: 2, Kind: msg.Arrived}})
	two.hears("arrived<1")
	one.logs(`"coming" is not sent to rover 2`)
}

func TestAHalfOpenConnectionSwallowsNoCall(t *testing.T) {
	t.Parallel()
	one, two := newRover(t, 1), newRover(t, 2)
	air, distant := newRelay(t, two.entry().Address), two.entry()
	distant.Address = air.address
	one.start(distant)
	two.start(one.entry())
	one.logs("rover 2 is reached")
	air.freeze()
	one.tell(2, msg.Call)
	two.hears("call<1")
}

func TestEitherEndMayRestart(t *testing.T) {
	one, two := pair(t)
	for range 2 {
		one.tell(2, msg.Call)
		two.hears("call<1")
		two.tell(1, msg.Offer)
		one.hears("offer<2")
		two.Close()
		one.tell(2, msg.Refuse) // while no one listens
		two.listener = listenAt(t, two.entry().Address)
		two.start(one.entry())
		two.hears("refuse<1")
	}
}

func TestRepeatsAndStaleFramesAreDropped(t *testing.T) {
	t.Parallel()
	one, two := newRover(t, 1), newRover(t, 2)
	two.start(one.entry())
	send := func(run, seq uint64, life time.Duration, kind msg.Kind) {
		conn, clock := one.greet(two, run)
		data, err := frame{seq, clock + life, msg.Peer{Kind: kind}}.encode(1)
		must(t, err)
		_, err = say(conn, data)
		must(t, err)
	}
	send(7, 1, lifetime, msg.Call)
	send(7, 1, lifetime, msg.Call) // its receipt was lost
	send(7, 2, 0, msg.Assign)      // it was held up on the way
	send(8, 1, lifetime, msg.Release)
	two.hears("call<1 release<1")

	send(8, 2, time.Hour, msg.Assign)
	if p, ok := two.peers[0].in.take(two.now() + lifetime); ok {
		t.Errorf("a sender has lengthened the life of %v", p)
	}
}

func TestAStaleMessageIsNeverSent(t *testing.T) {
	one, two := pair(t)
	one.peers[0].out.put(envelope{msg.Peer{Kind: msg.Assign}, one.now()})
	one.tell(2, msg.Call)
	two.hears("call<1")
	one.logs(`"assign" has not reached rover 2 in time`)
}

func TestAPeerHasOneConnection(t *testing.T) {
	t.Parallel()
	one, two := newRover(t, 1), newRover(t, 2)
	two.start(one.entry())
	first, _ := one.greet(two, 1)
	one.greet(two, 1)
	if _, err := say(first, appendRecord(nil, frameHead{})); err == nil {
		t.Error("the older connection is still served")
	}
}

func TestClosingCallsHelpOff(t *testing.T) {
	for last, want := range map[msg.Kind]string{
		msg.Assign: "assign<1 release<1", msg.Coming: "coming<1 decline<1", msg.Release: "release<1",
	} {
		t.Run(string(last), func(t *testing.T) {
			one, two := pair(t)
			one.logs("rover 2 is reached")
			one.tell(2, last)
			one.Close()
			two.hears(want)
		})
	}
}

func TestClosingEndsEveryGoroutineThoughNoOneAnswers(t *testing.T) {
	t.Parallel()
	one, mute := newRover(t, 1), newRover(t, 2)
	one.start(mute.entry())
	stranger := one.connect()
	one.tell(2, slices.Repeat([]msg.Kind{msg.Call}, 10*queueLength)...)
	one.Close()
	one.senders.Wait()
	one.servers.Wait()
	if _, err := stranger.Read(make([]byte, 1)); err == nil {
		t.Error("a connection is still open")
	}
}

func idle(peers int) *Network {
	n := &Network{began: time.Now()}
	for id := range peers {
		n.peers = append(n.peers, &remote{id: id, in: make(queue, queueLength)})
	}
	return n
}

func TestReceivingIsBoundedAndFair(t *testing.T) {
	for peers, perTick := range map[int]int{2: 2 * maxPerPeer, 2 * maxPerTick: maxPerTick} {
		n := idle(peers)
		for _, p := range n.peers {
			for i := range 2 * queueLength {
				p.in.put(envelope{msg.Peer{Peer: p.id, Left: float64(i)}, time.Hour})
			}
		}
		got, shares := n.Receive(n.Receive(nil)), make([]int, peers)
		for _, m := range got {
			shares[m.Peer]++
		}
		if len(got) != 2*perTick || slices.Min(shares) != slices.Max(shares) || got[0].Left != queueLength {
			t.Errorf("two ticks took %v, and first %v", shares, got[0])
		}
	}
}

func TestAQuietTickAllocatesNothing(t *testing.T) {
	n := idle(3)
	if count := testing.AllocsPerRun(100, func() { n.Send(n.Receive(nil)) }); count != 0 {
		t.Errorf("%v allocations", count)
	}
}

func TestTheLogIsNotFlooded(t *testing.T) {
	var m logLimiter
	var out strings.Builder
	log := slog.New(slog.NewTextHandler(&out, nil))
	for i := range 100 {
		m.print(log, time.Second, slog.LevelWarn, strings.Repeat("x", i/2))
	}
	m.print(log, time.Minute, slog.LevelWarn, "x")
	if text := out.String(); strings.Count(text, "\n") != maxLinesAMinute+1 || !strings.Contains(text, "x (81 such lines were left out)") {
		t.Error(text)
	}
}
