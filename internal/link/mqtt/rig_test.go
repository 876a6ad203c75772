package mqtt

import (
	"bytes"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/nav"
)

const topics = "uagv/v2/roverd/0/"

// A rig is a link with a stand-in for the loop and for the core's outbox.
type rig struct {
	*Link
	t      *testing.T
	in     core.Inputs
	out    core.Outputs
	moving nav.Twist
	heard  []fleet.Message
	queued []msg.Notice
	sent   int

	mu     sync.Mutex
	logged bytes.Buffer
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func configured(t *testing.T, broker string, sets ...string) *config.Config {
	t.Helper()
	c, err := config.Parse("c", fmt.Sprintf("ground = {broker = %q, state_interval_sec = 30}", broker), sets)
	must(t, err)
	return c
}

func quick() timing {
	t := defaultTiming()
	t.firstRetry, t.lastRetry, t.steady, t.minInterval = 20*time.Millisecond, 200*time.Millisecond, 300*time.Millisecond, 100*time.Millisecond
	return t
}

func newRig(t *testing.T, waits timing, broker string, sets ...string) *rig {
	t.Helper()
	rover, err := setup.Load(configured(t, broker, sets...))
	must(t, err)
	r := &rig{t: t}
	r.Link, err = start(rover, "", slog.New(slog.NewTextHandler(r, nil)), func(work func()) { go work() }, waits)
	must(t, err)
	t.Cleanup(r.Close)
	return r
}

func (r *rig) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.logged.Write(p)
}

func (r *rig) said(text string) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return strings.Count(r.logged.String(), text)
}

func (r *rig) tick() {
	r.in.Reset(0)
	r.Feed(&r.in)
	r.heard, r.out.Notices = append(r.heard, r.in.Orders...), nil
	if !r.in.Link.Up {
		r.sent = 0
	}
	for _, n := range r.queued {
		if r.in.Link.Up && n.Seq > max(r.sent, r.in.Link.Delivered) {
			r.out.Notices, r.sent = append(r.out.Notices, n), n.Seq
		}
	}
	r.note(&r.out, r.moving)
	r.out.OrderNews = false
}

func (r *rig) until(what string, done func() bool) {
	r.t.Helper()
	for start := time.Now(); ; time.Sleep(2 * time.Millisecond) {
		if r.tick(); done() {
			return
		}
		if time.Since(start) > 30*time.Second {
			r.Close()
			r.t.Fatalf("waited in vain for %s, at %+v:\n%s", what, r.in.Link, &r.logged)
		}
	}
}

func (r *rig) up() bool { return r.in.Link.Up }

func (r *rig) tell(text string) {
	r.queued = append(r.queued, msg.Notice{Seq: len(r.queued) + 1, Topic: msg.Report, Text: text})
}

func (r *rig) delivered() bool { return r.in.Link.Delivered == len(r.queued) }

func has(part string) func([]byte) bool {
	return func(payload []byte) bool { return bytes.Contains(payload, []byte(part)) }
}

const head = `{"headerId":7,"timestamp":"2026-01-01T00:00:00.00Z","version":"2.1.0","manufacturer":"roverd","serialNumber":"0",`

func instant(kind fleet.ActionType) string {
	return head + fmt.Sprintf(`"actions":[{"actionId":"i","actionType":%q,"blockingType":"NONE"}]}`, kind)
}

func orderText(id string, padding int) string {
	return head + fmt.Sprintf(`"orderId":%q,"orderUpdateId":0,"edges":[],"nodes":[{"nodeId":"a","sequenceId":0,"released":true,"actions":[],
		"nodeDescription":"%s","nodePosition":{"x":0,"y":0,"mapId":"site"}}]}`, id, strings.Repeat("x", padding))
}
