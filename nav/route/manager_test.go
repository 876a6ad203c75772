package route_test

import (
	"bytes"
	"image"
	"image/png"
	"math"
	"strings"
	"testing"
	"time"

	"roverd/nav"
	"roverd/nav/route"
)

const tick = 20 * time.Millisecond

// desk is a manager with a clock.
type desk struct {
	*route.Manager
	t   *testing.T
	now time.Duration
}

func newDesk(t *testing.T) *desk {
	return &desk{Manager: route.NewManager(route.DefaultConfig()), t: t}
}

// ask makes a request and returns the ID of its first attempt.
func (d *desk) ask(reason string) int {
	d.t.Helper()
	d.Ask(route.Request{Reason: reason, From: nav.Pose{Yaw: 1}})
	req, ok := d.Poll(d.now)
	if !ok || req.Reason != reason || req.From.Yaw != 1 {
		d.t.Fatalf("the request went out as %+v, %v", req, ok)
	}
	return req.ID
}

func (d *desk) receive(a route.Answer) {
	d.t.Helper()
	if err := d.Receive(a); err != nil {
		d.t.Fatal(err)
	}
}

func (d *desk) want(status route.Status, version int) {
	d.t.Helper()
	if s := d.State(); s.Status != status || s.Version != version {
		d.t.Fatalf("the state is %+v, want %s with version %d", s, status, version)
	}
}

func (d *desk) answer(id, version int) route.Answer {
	var data bytes.Buffer
	if err := png.Encode(&data, image.NewGray(image.Rect(0, 0, 1, 1))); err != nil {
		d.t.Fatal(err)
	}
	return route.Answer{ID: id, Outcome: route.Planned, Route: route.Route{
		Version:   version,
		Waypoints: []route.Waypoint{{Label: "a"}, {Point: nav.Point{X: 1}}, {Point: nav.Point{X: 2}, Label: "b"}},
		Picture:   route.Picture{Encoding: route.EncodingPNG, Length: data.Len(), Data: data.Bytes()},
	}}
}

func TestFirstAnswerIsPublishedOnce(t *testing.T) {
	d := newDesk(t)
	d.want(route.Unset, 0)
	d.Announce(route.MissionInfo{Description: "to b"})
	id := d.ask("start")
	d.want(route.Requesting, 0)
	if p := d.Publish(0); p.ActiveRoute != nil || p.MissionInfo.Description != "to b" {
		t.Fatalf("before the answer: %+v", p)
	}
	d.receive(d.answer(id, 1))
	d.want(route.Active, 1)
	if p := d.Publish(tick); p.ActiveRoute.Version != 1 || p.RouteState.Status != route.Active || p.MissionInfo != nil {
		t.Fatalf("with the answer: %+v", p)
	}
	if p := d.Publish(2 * tick); p != (route.Publications{}) {
		t.Fatalf("nothing changed, yet %+v went out", p)
	}
}

func TestStateIsRepeatedAtItsRate(t *testing.T) {
	m := route.NewManager(route.Config{PlannerTimeout: 1, PublishRate: 4})
	sent := 0
	for now := time.Duration(0); now < 10*time.Second; now += tick {
		if m.Publish(now).RouteState != nil {
			sent++
		}
	}
	if sent != 40 {
		t.Fatalf("%d states in 10 s at 4 Hz", sent)
	}
}

func TestUpdateKeepsTheOldRouteUntilItCompletes(t *testing.T) {
	d := newDesk(t)
	d.receive(d.answer(d.ask("start"), 1))
	id := d.ask("blocked")
	d.want(route.Updating, 1)
	if d.Route() == nil {
		t.Fatal("no route is in force during the update")
	}
	d.receive(d.answer(id, 2))
	d.want(route.Completed, 2)
}

func TestLabelFollowsTheFollower(t *testing.T) {
	d := newDesk(t)
	d.receive(d.answer(d.ask("start"), 1))
	for passed, want := range []string{"", "a", "a", "b", "b"} {
		if d.Advance(passed); d.State().CurrentLabel != want {
			t.Errorf("after %d waypoints the label is %q, want %q", passed, d.State().CurrentLabel, want)
		}
	}
}

func TestSilenceIsRetriedExactlyAsConfigured(t *testing.T) {
	for retries := range 5 {
		m := route.NewManager(route.Config{PlannerTimeout: 5, PlannerRetries: retries, PublishRate: 1})
		m.Ask(route.Request{})
		attempts, now := 0, -tick
		for m.Busy() && now < time.Hour {
			now += tick
			if _, ok := m.Poll(now); ok {
				attempts++
			}
		}
		if attempts != retries+1 || m.State().Status != route.Error || now != time.Duration(attempts)*5*time.Second {
			t.Errorf("%d retries: %d attempts, then %+v at %v", retries, attempts, m.State(), now)
		}
	}
}

func TestFailureIsRetriedAndNoWayIsNot(t *testing.T) {
	d := newDesk(t)
	d.receive(route.Answer{ID: d.ask("start"), Outcome: route.Failed, Message: "panic"})
	again, ok := d.Poll(tick)
	if !ok {
		t.Fatal("a failure is not retried")
	}
	d.receive(route.Answer{ID: again.ID, Outcome: route.NoWay, Message: "walled in"})
	d.want(route.Error, 0)
	if _, ok := d.Poll(time.Hour); ok || d.State().Message != "walled in" || d.Outcome() != route.NoWay {
		t.Fatalf("retried: %v; state %+v", ok, d.State())
	}
}

func TestInvalidAnswerIsAnError(t *testing.T) {
	for _, c := range []struct {
		cause string
		spoil func(*route.Route)
	}{
		{"empty", func(r *route.Route) { r.Waypoints = nil }},
		{"waypoint 2", func(r *route.Route) { r.Waypoints[1].Y = math.NaN() }},
		{"waypoint 1", func(r *route.Route) { r.Waypoints[0].LeftOpen = math.Inf(1) }},
		{"statistics", func(r *route.Route) { r.Stats.Energy = math.Inf(-1) }},
		{"encoding", func(r *route.Route) { r.Picture.Encoding = "jpeg" }},
		{"encoding", func(r *route.Route) { r.Picture.Data[1] = 'X' }},
		{"length", func(r *route.Route) { r.Picture.Length++ }},
	} {
		d := newDesk(t)
		a := d.answer(d.ask("start"), 1)
		c.spoil(&a.Route)
		d.receive(a)
		d.want(route.Error, 0)
		if !strings.Contains(d.State().Message, c.cause) || d.Route() != nil {
			t.Errorf("the message is %q, want %q in it", d.State().Message, c.cause)
		}
	}
}

func TestLateOrOldAnswerIsOnlyLogged(t *testing.T) {
	d := newDesk(t)
	d.receive(d.answer(d.ask("start"), 5))
	timedOut := d.ask("first")
	d.now = 5 * time.Second
	replaced, _ := d.Poll(d.now)
	current := d.ask("second")
	for _, a := range []route.Answer{d.answer(timedOut, 6), d.answer(replaced.ID, 7), d.answer(current, 5), d.answer(current, 4)} {
		if d.Receive(a) == nil {
			t.Errorf("answer %d with version %d was taken", a.ID, a.Route.Version)
		}
		d.want(route.Updating, 5)
	}
	d.Abandon("cancelled")
	if d.Receive(d.answer(current, 8)) == nil {
		t.Error("the answer to a cancelled request was taken")
	}
	d.want(route.Active, 5)
}
