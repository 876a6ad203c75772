package vda

import (
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"roverd/internal/core"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
	"roverd/internal/dev/brokertest"
	"roverd/nav"
)

func valid(t *testing.T, topic Topic) func([]byte, error) string {
	return func(payload []byte, err error) string {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		brokertest.Validate(t, string(topic), payload)
		return string(payload)
	}
}

func wantParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %s in %s", part, text)
		}
	}
}

func TestAnyStateFitsTheSchema(t *testing.T) {
	for _, version := range []string{"2.0.0", "2.1.0"} {
		v := vehicle(t, "ground.version="+version)
		if text := valid(t, State)(v.State(&Snapshot{}, nil, time.Now())); strings.Contains(text, `"maps"`) != (version == "2.1.0") {
			t.Errorf("%s: %s", version, text)
		}
		number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Pi, -math.Pi, -1}))
		rapid.Check(t, func(r *rapid.T) {
			x, text := number.Draw(r, "x"), rapid.String().Draw(r, "text")
			s := &Snapshot{Moving: nav.Twist{V: x, W: x}, Volts: x, Status: core.Status{Pose: nav.Pose{Point: nav.Point{X: x}, Yaw: x}, Battery: x, State: text}}
			s.Status.CaseStatus = rapid.Make[supervisor.CaseStatus]().Draw(r, "case")
			s.Report = fleet.Report{
				ID: text, Nodes: []fleet.Node{{ID: text}}, Edges: []fleet.Edge{{ID: text}}, Errors: rapid.SliceOfN(rapid.Make[fleet.Error](), 0, 2).Draw(r, "errors"),
				Actions: []fleet.ActionState{{Result: text, Status: rapid.SampledFrom([]fleet.Status{fleet.Waiting, fleet.Running, fleet.Finished, fleet.Failed}).Draw(r, "status")}},
			}
			valid(t, State)(v.State(s, rapid.SliceOfN(rapid.Make[msg.Notice](), 0, 2).Draw(r, "notices"), time.Now()))
			valid(t, Visualization)(v.Visualization(s, time.Now()))
			if theta := v.motion(s).Position.Theta; math.Abs(theta) > math.Pi {
				r.Errorf("theta is %v", theta)
			}
		})
	}
}

func TestAStateTellsOfTrouble(t *testing.T) {
	s := &Snapshot{Halted: true, Volts: 14.8, Report: fleet.Report{WantsBase: true}, Status: core.Status{
		Mode: supervisor.Charging, Motion: msg.Manual, Mission: msg.MissionComplete, Paused: true, Placed: true, Battery: 0.425,
		State: "A/B", WaitingFor: []string{"a scan"},
		CaseStatus: supervisor.CaseStatus{Fault: "lidar", Cause: "silent", Others: []string{"emergency_stop"}, HelpRequested: true},
	}}
	notices := []msg.Notice{{Seq: 4, Rover: 2, Topic: msg.Failure, Fault: "drive", Text: "stuck"}}
	wantParts(t, valid(t, State)(vehicle(t).State(s, notices, time.Date(2026, 1, 2, 3, 4, 5, 678e6, time.FixedZone("", 3600)))),
		`"timestamp":"2026-01-02T02:04:05.67Z"`, `"positionInitialized":true`, `"driving":false,"paused":true,"newBaseRequest":true,"operatingMode":"MANUAL"`,
		`{"batteryCharge":42.5,"batteryVoltage":14.8,"charging":true}`, `{"eStop":"MANUAL","fieldViolation":true}`,
		`"lidar","errorLevel":"FATAL","errorDescription":"silent"`, `"emergency_stop","errorLevel":"FATAL"`, `"help_request","errorLevel":"WARNING"`,
		`"A/B; waiting for a scan"`, `"mission_complete"`, `"failure","infoLevel":"INFO","infoDescription":"stuck"`, `"seq","referenceValue":"4"`)
	wantParts(t, valid(t, State)(vehicle(t).State(&Snapshot{Status: core.Status{Battery: -1}}, nil, time.Now())),
		`"batteryCharge":0,`, `"battery_unknown"`, `"errors":[]`, `"AUTOMATIC"`, `"eStop":"NONE"`)
}

func TestFactsheetFollowsTheConfigurationAndHeadersCountByTopic(t *testing.T) {
	for _, version := range []string{"2.0.0", "2.1.0"} {
		v := vehicle(t, "ground.version="+version, "robot.width=0.6", "robot.dimension_rear=0.5", "motor.max_linear_velocity=0.8", "ground.visualization_hz=4")
		valid(t, Connection)(v.Connection(Broken, time.Now()))
		wantParts(t, valid(t, Connection)(v.Connection(Online, time.Now())), `"headerId":1,`, `"ONLINE"`, version)
		wantParts(t, valid(t, Factsheet)(v.Factsheet(time.Now())),
			`"headerId":0,`, `"width":0.6`, `"length":0.7`, `"speedMax":0.8`, `"visualizationInterval":0.25`, `["INSTANT","NODE"]`)
	}
}
