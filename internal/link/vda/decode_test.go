package vda

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/core/fleet"
	"roverd/internal/dev/brokertest"
	"roverd/nav"
)

func vehicle(tb testing.TB, sets ...string) *Vehicle {
	tb.Helper()
	c, err := config.Parse("c", `
		map.place = [{label = "shed", position = [4, 3]}]
		battery.charger = [{label = "bay", pose = [1, 1, 0]}]`, sets)
	if err != nil {
		tb.Fatal(err)
	}
	rover, err := setup.Load(c)
	if err != nil {
		tb.Fatal(err)
	}
	return New(rover, "1.2.3")
}

const (
	head      = `{"headerId":7,"timestamp":"2026-01-01T00:00:00.00Z","version":"2.1.0","manufacturer":"roverd","serialNumber":"0",`
	charge    = `{"actionId":"c","actionType":"startCharging","blockingType":"HARD","actionParameters":[{"key":"charger","value":"bay"}]}`
	goodOrder = head + `"orderId":"o","orderUpdateId":3,"nodes":[
		{"nodeId":"a","sequenceId":0,"released":true,"actions":[],"nodePosition":{"x":0,"y":0,"theta":0,"allowedDeviationXY":0.5,"mapId":"site"}},
		{"nodeId":"b","sequenceId":2,"released":true,"actions":[` + charge + `],"nodePosition":{"x":4,"y":0,"mapId":"site"}},
		{"nodeId":"shed","sequenceId":4,"released":false,"actions":[]}],"edges":[
		{"edgeId":"ab","sequenceId":1,"released":true,"startNodeId":"a","endNodeId":"b","maxSpeed":0.3,"actions":[]},
		{"edgeId":"bs","sequenceId":3,"released":false,"startNodeId":"b","endNodeId":"shed","actions":[]}]}`
	speed       = `"maxSpeed":0.3`
	goodInstant = head + `"actions":[{"actionId":"i","actionType":"initPosition","blockingType":"NONE","actionParameters":[
		{"key":"x","value":1.5},{"key":"y","value":"-2"},{"key":"theta","value":0},{"key":"mapId","value":"site"},{"key":"lastNodeId","value":"n"}]}]}`
)

func edited(t *testing.T, text, from, to string) []byte {
	t.Helper()
	if !strings.Contains(text, from) {
		t.Fatalf("there is no %s to replace", from)
	}
	return []byte(strings.Replace(text, from, to, 1))
}

func TestOrdersAreReadHoweverTheyAreSpelt(t *testing.T) {
	v := vehicle(t)
	want := fleet.Message{Order: &fleet.Order{ID: "o", UpdateID: 3, Header: 7, Nodes: []fleet.Node{
		{ID: "a", Released: true, Heading: new(0.0), Deviation: 0.5},
		{ID: "b", Sequence: 2, Released: true, At: nav.Point{X: 4}, Actions: []fleet.Action{{ID: "c", Type: fleet.StartCharging, Charger: "bay"}}},
		{ID: "shed", Sequence: 4, At: nav.Point{X: 4, Y: 3}},
	}, Edges: []fleet.Edge{{ID: "ab", Sequence: 1, Released: true, MaxSpeed: 0.3}, {ID: "bs", Sequence: 3}}}}
	for _, edit := range [][2]string{
		{"", ""}, {"XY", "Xy"}, {"2.1.0", "2.0"}, {`"sequenceId":2`, `"sequenceId":2.0`}, {`"orderId"`, `"zoneSetId":"","orderId"`},
		{speed, speed + `,"length":4,"maxHeight":2,"minHeight":0,"direction":"left","edgeDescription":"x","trajectory":null,"corridor":null`},
		{speed, speed + `,"orientation":0,"orientationType":"TANGENTIAL","rotationAllowed":true,"maxRotationSpeed":1.5`},
		{speed, speed + `,"trajectory":{"degree":0,"knotVector":[],"controlPoints":[]}`},
		{`"edgeId":"bs"`, `"edgeId":"bs","orientation":1.57,"orientationType":"GLOBAL"`},
	} {
		if diff := cmp.Diff(want, v.Decode(Order, edited(t, goodOrder, edit[0], edit[1]))); diff != "" {
			t.Errorf("%s: %s", edit[1], diff)
		}
	}
	if diff := cmp.Diff(want, v.Decode(Order, []byte("\uFEFF"+goodOrder))); diff != "" {
		t.Errorf("after a byte-order mark: %s", diff)
	}
	if m := v.Decode(Order, edited(t, goodOrder, speed, `"rotationAllowed":false`)); m.Order == nil || !m.Order.Edges[0].Straight {
		t.Errorf("an edge without rotation: %+v", m)
	}
	brokertest.Validate(t, "order", []byte(goodOrder))
	brokertest.Validate(t, "instantActions", []byte(goodInstant))
}

func TestFlawedOrdersAreRefusedWithTheirPlace(t *testing.T) {
	const bad, useless = fleet.ValidationError, fleet.OrderError
	v := vehicle(t)
	for _, tt := range []struct {
		from, to string
		kind     fleet.ErrorType
		text     string
	}{
		{`"edges":[`, `"edges":[[`, bad, "the message is not JSON"},
		{`"ab"`, "\"\xff\"", bad, "the message is not UTF-8"},
		{`"ab"`, `"` + strings.Repeat("x", MaxMessage) + `"`, bad, "the message is longer"},
		{`"ab"`, `"` + strings.Repeat("x", maxID+1) + `"`, bad, "edges[0].edgeId must be 1 to"},
		{`"ab"`, `""`, bad, "edges[0].edgeId must be 1 to"},
		{"2.1.0", "3.0.0", bad, "version is"},
		{`"roverd"`, `"other"`, bad, "manufacturer is"},
		{`"serialNumber":"0"`, `"serialNumber":0`, bad, "serialNumber must be a string"},
		{`"nodes"`, `"Nodes"`, bad, "nodes is missing"},
		{`"nodes":[`, `"nodes":[],"x":[`, bad, "nodes must have at least one"},
		{`"nodes":[`, `"nodes":{},"x":[`, bad, "nodes must be an array"},
		{`"nodes":[`, `"nodes":[null,`, bad, "nodes[0] must be an object"},
		{`"nodes":[`, `"nodes":[` + strings.Repeat(`{"nodeId":"shed","sequenceId":0,"released":true,"actions":[]},`, fleet.MaxNodes), bad, "nodes must have at most"},
		{`"edges":[`, `"edges":[],"x":[`, bad, "edges has 0 entries"},
		{`"x":4`, `"x":"4"`, bad, "nodes[1].nodePosition.x must be"},
		{`"x":4`, `"x":1e999`, bad, "nodes[1].nodePosition.x must be"},
		{`"x":4`, `"x":1e9`, bad, "nodes[1].nodePosition.x is"},
		{`"x":4`, `"x":null`, bad, "nodes[1].nodePosition.x is missing"},
		{`"theta":0`, `"theta":90`, bad, "nodes[0].nodePosition.theta is"},
		{`:0.5`, `:-1`, bad, "nodes[0].nodePosition.allowedDeviationXY is"},
		{`"sequenceId":2`, `"sequenceId":2.5`, bad, "nodes[1].sequenceId must be a whole"},
		{`"sequenceId":2`, `"sequenceId":4294967296`, bad, "nodes[1].sequenceId is"},
		{`"sequenceId":1`, `"sequenceId":2`, bad, "edges[0].sequenceId is"},
		{`0,"released":true`, `0,"released":false`, bad, "nodes[0].released"},
		{`4,"released":false`, `4,"released":true`, bad, "edges[1].released"},
		{`3,"released":false`, `3,"released":true`, bad, "edges[1].released"},
		{`"startNodeId":"b"`, `"startNodeId":"a"`, bad, "edges[1].startNodeId"},
		{`"endNodeId":"b"`, `"endNodeId":"a"`, bad, "edges[0].endNodeId"},
		{charge, charge + "," + charge, bad, "nodes[1].actions[1].actionId"},
		{"HARD", "hard", bad, "nodes[1].actions[0].blockingType"},
		{speed, `"maxSpeed":-1`, bad, "edges[0].maxSpeed"},
		{speed, `"corridor":{},"maxSpeed":true`, bad, "edges[0].maxSpeed"},
		{speed, `"maxSpeed":0`, useless, "edges[0].maxSpeed"},
		{speed, `"corridor":{}`, useless, "edges[0].corridor"},
		{speed, `"trajectory":{"controlPoints":[{"x":0,"y":0}]}`, useless, "edges[0].trajectory"},
		{speed, `"orientation":3.14`, useless, "edges[0].orientation"},
		{`"edgeId":"bs"`, `"edgeId":"bs","orientation":0,"orientationType":"GLOBAL"`, useless, "edges[1].orientation"},
		{speed, `"maxRotationSpeed":1`, useless, "edges[0].maxRotationSpeed"},
		{speed + `,"actions":[`, `"actions":[{"actionId":"e","actionType":"stopCharging","blockingType":"NONE"}`, useless, "edges[0].actions[0].actionType"},
		{"startCharging", "pick", useless, "nodes[1].actions[0].actionType"},
		{`"bay"`, `"moon"`, useless, "nodes[1].actions[0].actionParameters"},
		{`"site"`, `"moon"`, useless, "nodes[0].nodePosition.mapId"},
		{`,"nodePosition":{"x":4,"y":0,"mapId":"site"}`, "", useless, "nodes[1].nodePosition is missing"},
		{`"orderId"`, `"zoneSetId":"z","orderId"`, useless, "zoneSetId"},
	} {
		m := v.Decode(Order, edited(t, goodOrder, tt.from, tt.to))
		if e := m.Refused; m.Order != nil || e.Type != tt.kind || !strings.HasPrefix(e.Text, tt.text) {
			t.Errorf("%.60s: got %+v, want %s: %s", tt.to, e, tt.kind, tt.text)
		} else if got := fmt.Sprint(e.References); !strings.HasPrefix(got, "[{topic order} {headerId 7} {orderId o} {orderUpdateId 3}") {
			t.Errorf("%.60s: refers to %s", tt.to, got)
		}
	}
	got := fmt.Sprint(v.Decode(Order, edited(t, goodOrder, "startCharging", "pick")).Refused.References[4:])
	if got != "[{nodeId b} {actionId c} {field nodes[1].actions[0].actionType}]" {
		t.Errorf("an unknown action refers to %s", got)
	}
}

func TestInstantActions(t *testing.T) {
	v := vehicle(t)
	want := fleet.Message{Instant: []fleet.Action{{ID: "i", Type: fleet.InitPosition, Pose: nav.Pose{Point: nav.Point{X: 1.5, Y: -2}}, LastNode: "n"}}}
	for _, edit := range [][2]string{{"", ""}, {`"actions"`, `"instantActions"`}, {`"actions"`, `"actions":[],"instantActions"`}, {"actionType", "actionName"}} {
		if diff := cmp.Diff(want, v.Decode(InstantActions, edited(t, goodInstant, edit[0], edit[1]))); diff != "" {
			t.Errorf("%s: %s", edit[1], diff)
		}
	}
	for _, tt := range [][3]string{{`"-2"`, `"NaN"`, "y must be"}, {`"-2"`, `"1,5"`, "y must be"}, {`"x"`, `"X"`, "x is missing"}, {"1.5", "1e30", "x is"}, {"site", "moon", "mapId is"}} {
		if m := v.Decode(InstantActions, edited(t, goodInstant, tt[0], tt[1])); len(m.Instant) != 1 || !strings.HasPrefix(m.Instant[0].ParamError, "the parameter "+tt[2]) {
			t.Errorf("%s: got %+v", tt[1], m)
		}
	}
	if m := v.Decode(InstantActions, edited(t, goodInstant, "initPosition", "dance")); len(m.Instant) != 1 || m.Instant[0].Type != "dance" {
		t.Errorf("an unknown action is for the core to fail, but got %+v", m)
	}
	e := v.Decode(InstantActions, edited(t, goodInstant, "NONE", "")).Refused
	if e == nil || fmt.Sprint(e.References) != "[{topic instantActions} {headerId 7} {actionId i} {field actions[0].blockingType}]" {
		t.Errorf("got %+v", e)
	}
}

func FuzzDecode(f *testing.F) {
	v := vehicle(f)
	for _, seed := range []string{goodOrder, goodInstant, "", "[]", "null", goodOrder[:200]} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		for _, topic := range []Topic{Order, InstantActions} {
			m := v.Decode(topic, payload)
			var back fleet.Message
			if text, err := json.Marshal(m); err != nil || json.Unmarshal(text, &back) != nil || !cmp.Equal(m, back) {
				t.Fatalf("%+v does not survive JSON: %v", m, err)
			}
			if e := m.Refused; e != nil && (m.Order != nil || m.Instant != nil || len(e.Text) > maxText) {
				t.Fatalf("got %+v", m)
			}
			if m.Order != nil {
				wantWellFormed(t, m.Order)
			}
		}
	})
}

func wantWellFormed(t *testing.T, o *fleet.Order) {
	if len(o.Edges) != len(o.Nodes)-1 || !o.Nodes[0].Released {
		t.Fatalf("took %+v", o)
	}
	for i, e := range o.Edges {
		a, b := o.Nodes[i], o.Nodes[i+1]
		if a.Sequence >= e.Sequence || e.Sequence >= b.Sequence || e.Released != b.Released || b.Released && !a.Released || math.Abs(b.At.X) > maxMetres {
			t.Fatalf("took %+v", o)
		}
	}
}
