package mqtt

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/internal/dev/brokertest"
	"roverd/internal/link/vda"
)

func linked(t *testing.T, waits timing, sets ...string) (*brokertest.Broker, *brokertest.FleetManager, *rig) {
	t.Helper()
	t.Parallel()
	b := brokertest.StartBroker(t, "")
	m := brokertest.NewFleetManager(t, b)
	r := newRig(t, waits, b.URL, sets...)
	r.until("the link", r.up)
	m.Await(topics+"state", has(`"headerId":0,`))
	return b, m, r
}

func TestPresenceAndFactsheetAreRetained(t *testing.T) {
	b, m, r := linked(t, quick())
	late := brokertest.NewFleetManager(t, b)
	late.Await(topics+"connection", has("ONLINE"))
	late.Await(topics+"factsheet", has("DIFF"))
	r.out.Status.Paused = true
	r.tick()
	r.Close()
	m.Await(topics+"state", has(`"paused":true`))
	m.Await(topics+"connection", has("OFFLINE"))

	dying := newRig(t, quick(), b.URL)
	dying.until("the link", dying.up)
	m.Await(topics+"connection", func(p []byte) bool {
		if has("BROKEN")(p) {
			t.Error("the will was published after a goodbye")
		}
		return has("ONLINE")(p)
	})
	dying.abort()
	m.Await(topics+"connection", has("CONNECTIONBROKEN"))
	brokertest.NewFleetManager(t, b).Await(topics+"connection", has("CONNECTIONBROKEN"))
}

func TestEachReportIsPublishedButFlickerIsNot(t *testing.T) {
	waits := quick()
	waits.minInterval = time.Hour
	_, m, r := linked(t, waits, "ground.visualization_hz=20")
	for i := range 40 {
		r.now.Report, r.out.OrderNews = fleet.Report{LastNode: fmt.Sprint("n", i)}, true
		for j := range 5 {
			r.moving.V = float64(j % 2)
			r.tick()
		}
	}
	for i := range 40 {
		if state := m.Await(topics+"state", has(fmt.Sprintf(`"n%d"`, i))); !has(fmt.Sprintf(`"headerId":%d,`, i+1))(state) {
			t.Fatalf("report %d came in %s", i, state)
		}
	}
	r.out.Status.Pose.X = 2.5
	r.tick()
	m.Await(topics+"visualization", has(`"x":2.5`))
}

func TestStatesFollowRequestsAndMotion(t *testing.T) {
	_, m, r := linked(t, quick())
	m.Publish(topics+"instantActions", instant(fleet.StateRequest))
	r.until("the request", func() bool { return len(r.heard) == 1 })
	m.Await(topics+"state", has(`"headerId":1,`))
	m.Publish(topics+"instantActions", instant(fleet.FactsheetRequest))
	r.until("the request", func() bool { return len(r.heard) == 2 })
	m.Await(topics+"factsheet", has(`"headerId":1,`))
	r.moving.V = 0.3
	r.tick()
	if state := m.Await(topics+"state", has(`"driving":true`)); !has(`"headerId":2,`)(state) {
		t.Errorf("got %s", state)
	}
}

func TestRetainedAndOversizedOrdersDoNoHarm(t *testing.T) {
	t.Parallel()
	b := brokertest.StartBroker(t, "")
	m := brokertest.NewFleetManager(t, b)
	m.Retain(topics+"order", orderText("stale", 0))
	r := newRig(t, quick(), b.URL)
	r.until("the link", r.up)
	m.Publish(topics+"order", orderText("huge", 8*vda.MaxMessage))
	m.Publish(topics+"instantActions", instant(fleet.StartPause))
	m.Publish(topics+"order", orderText("large", vda.MaxMessage-1000))
	r.until("three messages", func() bool { return len(r.heard) >= 3 })
	if e := r.heard[0].Refused; e == nil || e.Type != fleet.ValidationError || !slices.Contains(e.References, fleet.Reference{Key: "orderId", Value: "huge"}) {
		t.Errorf("first came %+v", r.heard[0])
	}
	if !stops(r.heard[1]) || r.heard[2].Order == nil || r.said("retained") != 1 || r.said("is down") != 0 {
		t.Errorf("got %+v, and %d warnings", r.heard, r.said("WARN"))
	}
}

func TestNoticesOutliveTheBroker(t *testing.T) {
	b, _, r := linked(t, quick(), "ground.state_interval_sec=0.1")
	r.tell("note 1")
	r.until("the acknowledgement", r.delivered)
	b.Kill()
	r.tell("note 2")
	r.until("four failures", func() bool { return r.in.Link.Failures > 3 })
	r.tell("note 3")
	if r.tick(); r.up() || r.in.Link.Delivered != 1 {
		t.Fatalf("without a broker the link is %+v", r.in.Link)
	}
	b.Restart()
	r.until("the acknowledgement", r.delivered)
	state := brokertest.NewFleetManager(t, b).Await(topics+"state", has("note"))
	if got := strings.Join(regexp.MustCompile(`note \d`).FindAllString(string(state), -1), ","); got != "note 1,note 2,note 3" {
		t.Errorf("a fleet manager that returns late is told of %s", got)
	}
	r.until("the count to be reset", func() bool { return r.in.Link.Failures == 0 })
	if r.said("refused") != 1 || r.said("is up") != 2 {
		t.Errorf("%d failures and %d connections were logged", r.said("refused"), r.said("is up"))
	}
}

func TestABacklogGoesOutInOrderAndIsThenForgotten(t *testing.T) {
	waits := quick()
	waits.repeat = 200 * time.Millisecond
	_, m, r := linked(t, waits, "ground.state_interval_sec=0.1")
	for i := range vda.MaxNotices + 2 {
		r.tell(fmt.Sprint("note ", i))
	}
	r.until("the acknowledgement", r.delivered)
	if first := m.Await(topics+"state", has(`"note 0"`)); strings.Count(string(first), `"note `) != vda.MaxNotices {
		t.Errorf("the first state is not full: %s", first)
	}
	m.Await(topics+"state", has(fmt.Sprintf(`"note %d"`, vda.MaxNotices+1)))
	m.Await(topics+"state", func(p []byte) bool { return !has(`"note `)(p) })
}

func TestALossBetweenTwoTicksIsShown(t *testing.T) {
	b := outbox{link: msg.Link{Up: true}}
	b.down(true)
	b.link.Up = true
	b.put(&vda.Snapshot{}, []msg.Notice{{Seq: 2}}, immediate)
	if first, second := b.linkState(), b.linkState(); first.Up || !second.Up || len(b.waiting) != 0 {
		t.Errorf("shown %+v and %+v, with %v waiting", first, second, b.waiting)
	}
}

func TestAFloodKeepsOutNoStop(t *testing.T) {
	var b inbox
	for i := range 1000 {
		b.put(fleet.Message{Order: &fleet.Order{ID: fmt.Sprint(i)}})
		b.put(fleet.Message{Instant: []fleet.Action{{Type: fleet.StateRequest}}})
	}
	b.put(fleet.Message{Instant: []fleet.Action{{Type: fleet.CancelOrder}}})
	var got []fleet.Message
	for range 2*maxOrders + (maxInstant+maxRefusals)/perTick {
		got = b.take(got)
	}
	refused := slices.ContainsFunc(got, func(m fleet.Message) bool { return isRefusal(m) && m.Refused.Type == fleet.OrderError })
	if len(got) != maxOrders+maxInstant+maxRefusals || got[0].Order.ID != "0" || !stops(got[len(got)-1]) || !refused {
		t.Errorf("took %d messages: %+v", len(got), got)
	}
}

func TestAFloodOfPausesKeepsOutNoCancellation(t *testing.T) {
	var b inbox
	b.put(fleet.Message{Instant: []fleet.Action{{Type: fleet.CancelOrder}}})
	for range 1000 {
		b.put(fleet.Message{Instant: []fleet.Action{{Type: fleet.StartPause}}})
	}
	if got := b.take(nil); !hasAction(got[0], fleet.CancelOrder) || b.count(isInstant) >= maxInstant {
		t.Errorf("took %+v, and left %d", got, b.count(isInstant))
	}
}

func TestASteadyTickAllocatesNothing(t *testing.T) {
	rover, err := setup.Load(configured(t, "tcp://127.0.0.1"))
	must(t, err)
	c, err := core.New(rover.Core)
	must(t, err)
	l := &Link{outbox: outbox{link: msg.Link{Up: true}}}
	in, out := &core.Inputs{}, &core.Outputs{Status: core.Status{WaitingFor: []string{"a scan"}}}
	if n := testing.AllocsPerRun(100, func() { l.Feed(in); l.Take(in, out, c) }); n != 0 || len(l.outbox.events) != 1 {
		t.Errorf("%v allocations a tick, and %d states", n, len(l.outbox.events))
	}
}
