package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"roverd/internal/dev/brokertest"
	"roverd/internal/sim/emulate"
	"roverd/nav"
)

const roverTopics = "uagv/v2/roverd/1/"

// A fleetState is what these tests read of a state message.
type fleetState struct {
	OrderID, LastNodeID string
	OrderUpdateID       int
	Driving             bool
	NodeStates          []struct{ NodeID string }
	AgvPosition         struct{ X, Y, Theta float64 }
	Errors              []struct{ ErrorType, ErrorLevel, ErrorDescription string }
	Information         []struct {
		InfoType, InfoDescription string
		InfoReferences            []struct{ ReferenceKey, ReferenceValue string }
	}
}

// errors returns the types of the errors of one level, the oldest first.
func (s *fleetState) errors(level string) (types []string) {
	for _, e := range s.Errors {
		if e.ErrorLevel == level {
			types = append(types, e.ErrorType)
		}
	}
	return types
}

func (s *fleetState) endsAt(node string) bool {
	return s.LastNodeID == node && len(s.NodeStates) == 0 && !s.Driving
}

// A manager is a broker and a stand-in for a fleet manager, which validates every message of rover 1.
type manager struct {
	*brokertest.FleetManager
	t      *testing.T
	broker *brokertest.Broker
}

func newManager(t *testing.T) *manager {
	t.Parallel()
	broker := brokertest.StartBroker(t, "")
	return &manager{FleetManager: brokertest.NewFleetManager(t, broker), t: t, broker: broker}
}

// rig returns an emulated rover that has no mission of its own.
func (m *manager) rig(sets ...string) *rig {
	sets = append(sets, "ground.broker="+m.broker.URL, `ground.serial_number="1"`, "ground.map_id=office", "ground.state_interval_sec=1")
	r := rigIn(m.t, m.t.TempDir(), emulate.Options{}, sets...)
	r.write(strings.Replace(base, "goal = [3.0, 0.0]", "", 1))
	return r
}

func (m *manager) awaitConnection(state string) {
	m.t.Helper()
	m.Await(roverTopics+"connection", func(payload []byte) bool { return strings.Contains(string(payload), `"`+state+`"`) })
}

func (m *manager) read(payload []byte) *fleetState {
	var s fleetState
	must(m.t, json.Unmarshal(payload, &s))
	return &s
}

func (m *manager) awaitState(ok func(*fleetState) bool) *fleetState {
	m.t.Helper()
	return m.read(m.Await(roverTopics+"state", func(payload []byte) bool { return ok(m.read(payload)) }))
}

// awaitNotices waits until notices that begin like those wanted have come, in that order.
func (m *manager) awaitNotices(want ...string) {
	m.t.Helper()
	var got []string
	await(m.t, "the notices "+strings.Join(want, ", "), func() bool {
		got = m.notices()
		left := want
		for _, notice := range got {
			if len(left) > 0 && strings.HasPrefix(notice, left[0]) {
				left = left[1:]
			}
		}
		return len(left) == 0
	})
	m.t.Logf("notices: %q", got)
}

// notices returns each notice once, as "TOPIC FAULT TEXT". It fails the test if their numbers have a gap or change their meaning.
func (m *manager) notices() (all []string) {
	for _, message := range m.Messages() {
		if message.Topic != roverTopics+"state" {
			continue
		}
		for _, info := range m.read(message.Payload).Information {
			references := map[string]string{}
			for _, r := range info.InfoReferences {
				references[r.ReferenceKey] = r.ReferenceValue
			}
			seq, noNotice := strconv.Atoi(references["seq"])
			switch notice := strings.Join(strings.Fields(info.InfoType+" "+references["fault"]+" "+info.InfoDescription), " "); {
			case noNotice != nil:
			case seq == len(all)+1:
				all = append(all, notice)
			case seq > len(all) || all[seq-1] != notice:
				m.t.Fatalf("notice %d, %q, comes after %q", seq, notice, all)
			}
		}
	}
	return all
}

// straightOrder leads from the origin to the node "end", along the x axis.
func straightOrder(length float64) string {
	return fmt.Sprintf(`{"headerId":1,"timestamp":"2026-01-01T12:00:00Z","version":"2.1.0","manufacturer":"roverd","serialNumber":"1",
"orderId":"straight","orderUpdateId":0,"nodes":[
{"nodeId":"start","sequenceId":0,"released":true,"actions":[],"nodePosition":{"x":0,"y":0,"mapId":"office"}},
{"nodeId":"end","sequenceId":2,"released":true,"actions":[],"nodePosition":{"x":%g,"y":0,"mapId":"office"}}],
"edges":[{"edgeId":"line","sequenceId":1,"released":true,"startNodeId":"start","endNodeId":"end","actions":[]}]}`, length)
}

// stopAndReset gives rise to two notices.
func (r *rig) stopAndReset() {
	expect(r.t, r.command("ctl", "stop"), 0)
	r.awaitRest()
	expect(r.t, r.command("ctl", "reset"), 0)
	r.awaitDriving(r.Plant.Truth().Distance + 0.05)
}

func (r *rig) standsNear(x float64) {
	r.t.Helper()
	r.awaitRest()
	if truth := r.Plant.Truth(); truth.Pose.Dist(nav.Point{X: x}) > 0.5 || truth.MinGap <= 0 {
		r.t.Errorf("the rover should stand at (%g, 0) and have touched nothing: %+v", x, truth)
	}
}

func TestNoReportIsLostWithTheBrokerOrTheDaemon(t *testing.T) {
	m := newManager(t)
	r := m.rig()
	d := r.run()
	m.awaitConnection("ONLINE")
	m.Publish(roverTopics+"order", straightOrder(3))
	r.awaitDriving(0.1)

	m.broker.Kill()
	r.stopAndReset()
	r.stopAndReset()
	_ = d.end(syscall.SIGKILL)
	r.awaitRest()
	if truth := r.Plant.Truth(); truth.Pose.X > 2.5 {
		t.Fatalf("the order was all but over, at %+v", truth.Pose)
	}
	d = r.run()
	d.await(`order "straight" is complete`)
	r.standsNear(3)

	m.broker.Restart()
	m.awaitNotices("failure emergency_stop", "cleared emergency_stop", "failure emergency_stop", "cleared emergency_stop",
		`report order "straight" is complete`, "completed")
	m.awaitState(func(s *fleetState) bool { return s.OrderID == "straight" && s.endsAt("end") })
}

func TestARequiredLinkStopsTheRoverUntilTheBrokerIsBack(t *testing.T) {
	m := newManager(t)
	r := m.rig("ground.required=true")
	d := r.run()
	m.awaitConnection("ONLINE")
	m.Publish(roverTopics+"order", strings.Replace(straightOrder(3), `"edgeId"`, `"maxSpeed":0.15,"edgeId"`, 1))
	r.awaitDriving(0.05)

	lost := time.Now()
	m.broker.Kill()
	d.await("comm_failure")
	const threeRetries = (375 + 750 + 1500) * time.Millisecond // at their shortest
	if after := time.Since(lost); after < threeRetries {
		t.Errorf("the fault came after %v, before three reconnections could fail", after)
	}
	r.awaitRest()
	stood := r.Plant.Truth()
	if stood.Pose.X > 2.7 {
		t.Fatalf("the rover has stopped only at the order's end, at %+v", stood.Pose)
	}

	m.broker.Restart()
	m.awaitNotices("failure comm_failure", "cleared comm_failure")
	m.awaitState(func(s *fleetState) bool { return s.OrderID == "straight" && s.Driving && len(s.errors("FATAL")) == 0 })
	r.awaitDriving(stood.Distance + 0.1)
}

func TestTheFleetSeesADaemonDieAndLeave(t *testing.T) {
	m := newManager(t)
	r := m.rig()
	for _, end := range []struct {
		signal syscall.Signal
		state  string
	}{{syscall.SIGKILL, "CONNECTIONBROKEN"}, {syscall.SIGTERM, "OFFLINE"}} {
		d := r.run()
		m.awaitConnection("ONLINE")
		_ = d.end(end.signal)
		m.awaitConnection(end.state)
		late := brokertest.NewFleetManager(t, m.broker)
		if kept := late.Await(roverTopics+"connection", func([]byte) bool { return true }); !strings.Contains(string(kept), end.state) {
			t.Errorf("after %v, a late subscriber reads %s", end.signal, kept)
		}
	}
}

// The rover, the order and the update are those of the manual.
func TestBadOrdersLeaveTheRunningOneUnharmed(t *testing.T) {
	m := newManager(t)
	example := func(name string) string {
		text, err := os.ReadFile("../../examples/" + name)
		must(t, err)
		return string(text)
	}
	order, update := example("fleet-order.json"), example("fleet-update.json")
	d := launch(t, roverd(t, "sim", "--realtime", "--online", "--config", "../../examples/fleet.toml",
		"--set", "ground.broker="+m.broker.URL, "--set", `console.listen=""`, "--set", "daemon.socket="+t.TempDir()+"/ctl.sock"))
	m.awaitConnection("ONLINE")
	m.Publish(roverTopics+"order", order)
	m.awaitState(func(s *fleetState) bool { return s.OrderID == "first" && s.Driving })
	m.Publish(roverTopics+"order", update)
	m.awaitState(func(s *fleetState) bool { return s.OrderUpdateID == 1 })

	next := strings.Replace(update, `"orderUpdateId": 1`, `"orderUpdateId": 2`, 1)
	var refusals []string
	for _, bad := range []struct{ name, topic, payload, refusal string }{
		{"repeated", "order", update, ""},
		{"repeated with another goal", "order", strings.Replace(update, "7.5", "4.5", 1), ""},
		{"cut short", "order", next[:len(next)/2], "validationError"},
		{"stale", "order", order, "orderUpdateError"},
		{"of a wrong type", "order", strings.Replace(next, "7.5", `"far"`, 1), "validationError"},
		{"not at the end of the base", "order", next, "orderUpdateError"},
		{"oversized", "order", next + strings.Repeat(" ", 8<<20), "validationError"},
		{"another order", "order", strings.Replace(order, `"first"`, `"second"`, 1), "orderError"},
		{"no actions", "instantActions", "[]", "validationError"},
	} {
		m.Publish(roverTopics+bad.topic, bad.payload)
		if bad.refusal == "" { // an error for this one would be found with the next
			continue
		}
		refusals = append(refusals, bad.refusal)
		s := m.awaitState(func(s *fleetState) bool { return len(s.errors("WARNING")) >= len(refusals) })
		if !slices.Equal(s.errors("WARNING"), refusals) || s.OrderID != "first" || s.OrderUpdateID != 1 || len(s.NodeStates) == 0 {
			t.Fatalf("%s: want %q with the order under way, got %+v", bad.name, refusals, s)
		}
	}

	s := m.awaitState(func(s *fleetState) bool { return s.endsAt("room") })
	if at := s.AgvPosition; (nav.Point{X: at.X, Y: at.Y}).Dist(nav.Point{X: 5.8, Y: 7.5}) > 0.3 || max(at.Theta, -at.Theta) > 0.1 {
		t.Errorf("the order ends at %+v", at)
	}
	m.awaitNotices(`report order "first" is complete`, "completed")
	_ = d.end(syscall.SIGTERM)
	m.awaitConnection("OFFLINE")
}
