package fieldlog_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"roverd/battery"
	"roverd/examples"
	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/event"
	"roverd/internal/core/sensor"
	"roverd/internal/fieldlog"
	"roverd/internal/fieldlog/digest"
	"roverd/internal/format/mcap"
	"roverd/internal/sim"
	"roverd/lidar"
)

func TestRunsReplayBitForBit(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		had  func(r sim.Result, restarts int) bool
	}{
		"faults": {`sim.event = [{at_sec=1, for_sec=2, kind="lidar_frozen"}, {at_sec=8, for_sec=2, kind="drive_silent"}]`,
			func(r sim.Result, _ int) bool { return len(r.Faults) >= 2 }},
		"recovery": {"nav.blocked_wait_sec = 1\nsim.obstacle = [{box=[1.5,-3,1.7,3], from_sec=2.3, until_sec=15}]",
			func(r sim.Result, _ int) bool { return r.Recoveries > 0 }},
		"charging": {"battery = {capacity_wh=0.5, charger=[{label='bay', pose=[1.0,1.5,90.0]}]}\nsim.battery_start = 0.25",
			func(r sim.Result, _ int) bool { return r.Charges > 0 }},
		"restart, two LiDARs": {"lidar = [{origin_y=0.1}, {rotation_deg=33.3}]\nsim.event = [{at_sec=3, kind='restart'}]",
			func(_ sim.Result, restarts int) bool { return restarts == 1 }},
	} {
		t.Run(name, func(t *testing.T) {
			path, result := record(t, roverOf(t, t.TempDir(), straight+c.text))
			var restarts int
			var ticks int64
			var distance float64
			each(t, path, fieldlog.Snapshots|fieldlog.Statuses, func(e *fieldlog.Entry) {
				if e.Kind == fieldlog.Statuses {
					ticks, distance = ticks+e.Status.Ticks, e.Status.Distance
				} else if e.Snapshot.Reason == fieldlog.Restarted {
					restarts++
				}
			})
			if !c.had(result, restarts) {
				t.Fatalf("the run is not of its kind: %+v", result)
			}
			if got := identical(t, path); got.Ticks != ticks || got.Lost+got.Skipped > 0 || got.Truncated || math.Abs(distance/result.Distance-1) > 0.1 {
				t.Errorf("%+v; the statuses have %d ticks and %g m of %g", got, ticks, distance, result.Distance)
			}
		})
	}
}

func TestALogStandsAloneAndKeepsNoSecret(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, examples.Demo()))
	write(t, filepath.Join(dir, "list.csv"), []byte("label,x,y\na,1,1\nb,1.5,1.2\n"))
	write(t, filepath.Join(dir, "states.toml"), []byte("[Rest]\nbase = 'Pause'\nduration = 0.5\n[Go]\nbase = 'Goto'\n"))
	rover := roverOf(t, dir, `
		# the password was sesame
		Ground = {broker = "ws://127.0.0.1:1883?sesame"}
		map.file = "office.yaml"
		route.graph = "list.csv"
		mission = {init = "Rest", states_files = ["states.toml"], transitions = [["Rest", "OK", "Go"]]}
		sim.event = [{at_sec = 0.2, kind = "command", command = "mark </script>"}]
	`, "ground.broker=ws://127.0.0.1:1884?sesame", "nav.initial_pose=[1,1,17.3]", "sim.timeout_sec=20")
	path, result := record(t, rover)
	must(t, os.RemoveAll(dir))
	identical(t, path)

	kinds, mark := fieldlog.Kind(0), ""
	h := each(t, path, fieldlog.All, func(e *fieldlog.Entry) {
		if kinds |= e.Kind; e.Kind == fieldlog.Events && e.Event.Kind == event.Mark {
			mark = e.Event.Subject
		}
	}).Header()
	c, err := h.Setup.Config()
	must(t, err)
	if result.Outcome != sim.Completed || kinds != fieldlog.All&^(fieldlog.Gaps|fieldlog.Lines) || mark != "</script>" ||
		c.Ground.Broker != "ws://127.0.0.1:1884" || !cmp.Equal(h.Map, rover.Site.Map) {
		t.Errorf("%s; kinds %b, mark %q, broker %q", result.Outcome, kinds, mark, c.Ground.Broker)
	}
	r, err := mcap.NewReader(bytes.NewReader(read(t, path)))
	must(t, err)
	var topics []string
	for record, err := r.Next(); !errors.Is(err, io.EOF); record, err = r.Next() {
		if must(t, err); record.Message == nil {
			continue
		}
		if topics = append(topics, record.Message.Channel.Topic); bytes.Contains(record.Message.Data, []byte("sesame")) {
			t.Errorf("the password is in %s", topics[len(topics)-1])
		}
	}
	if topics[0] != fieldlog.TopicHeader || !slices.Contains(topics, fieldlog.TopicMarks) {
		t.Errorf("the topics begin %q", topics[:5])
	}
}

func TestOtherSettingsShowTheFirstDecisionThatDiffers(t *testing.T) {
	path, _ := record(t, roverOf(t, t.TempDir(), straight))
	slower := write(t, filepath.Join(t.TempDir(), "slow.toml"), []byte(straight+"nav.target_velocity = 0.3"))
	for _, c := range []struct {
		changes fieldlog.Changes
		what    string
	}{
		{fieldlog.Changes{Sets: []string{"nav.target_velocity=0.3"}}, "speed (m/s)"},
		{fieldlog.Changes{Config: slower}, "speed (m/s)"},
		{fieldlog.Changes{Sets: []string{"route.goal=[2,2]"}}, "route asked for"},
		{fieldlog.Changes{Sets: []string{"failure.help_poll_sec=3"}}, ""},
	} {
		got, err := fieldlog.Replay(t.Context(), path, c.changes)
		must(t, err)
		if got.Identical != (c.what == "") || c.what != "" && (got.Decision.Changes[0].What != c.what || *got.FirstDifference > got.Decision.At) {
			t.Errorf("%+v: %+v, %+v", c.changes, got, got.Decision)
		}
	}
}

func TestOddInputsAndAReloadAreKept(t *testing.T) {
	path, rover := filepath.Join(t.TempDir(), "odd.mcap"), roverOf(t, "", straight)
	r, err := fieldlog.Create(path, origin())
	must(t, err)
	rcore, err := core.New(rover.Core)
	must(t, err)
	nan, inf := math.NaN(), float32(math.Inf(1))
	in := core.Inputs{Samples: sensor.Samples{
		{ID: sensor.ID{Kind: sensor.Battery}, Battery: battery.Reading{Volts: nan, Amps: math.Inf(-1)}},
		{ID: sensor.ID{Kind: sensor.Lidar}, Scan: lidar.Scan{
			AngleMin: -math.Pi, Step: 0.1, RangeMax: inf, Ranges: []float32{1.234, inf, float32(nan), -1},
			Intensities: []uint8{200, 0, 39, 255}, BeamSec: 1.0 / 4501, First: 2, Clockwise: true,
		}},
	}}
	var out core.Outputs
	for _, rover := range []*setup.Rover{rover, roverOf(t, "", straight, "nav.target_velocity=0.2")} {
		r.Before(in.Now, rover, rcore)
		rcore.Step(&in, &out)
		r.Tick(&in, &out)
	}
	must(t, r.Close())
	var reasons []fieldlog.Reason
	h := each(t, path, fieldlog.Ticks|fieldlog.Snapshots, func(e *fieldlog.Entry) {
		if e.Kind == fieldlog.Snapshots {
			reasons = append(reasons, e.Snapshot.Reason)
		} else if diff := cmp.Diff(in, e.Tick.Inputs, cmpopts.EquateNaNs()); diff != "" {
			t.Error(diff)
		} else if !bytes.Contains(e.Stored, []byte(`"/in/samples/0/battery/volts":"NaN"`)) {
			t.Errorf("the odd number is not stored under its JSON names: %s", e.Stored)
		}
	}).Header()
	c, err := h.Setup.Config()
	if must(t, err); c.Nav.TargetVelocity != 0.2 || !slices.Equal(reasons, []fieldlog.Reason{fieldlog.Started, fieldlog.Reloaded}) {
		t.Errorf("%g m/s after %q", c.Nav.TargetVelocity, reasons)
	}
	identical(t, path)

	for topic, want := range map[string]string{"tick": `"/in/samples/0/battery/amps":"-Inf"`, "scan": `"range":1.234`} {
		var rows bytes.Buffer
		if err := digest.Export(&rows, path, digest.Selection{Topics: []string{topic}, To: 1}); err != nil || !strings.Contains(rows.String(), want) {
			t.Errorf("%s is exported as %q: %v", topic, &rows, err)
		}
	}
}

// rewritten copies a log, with old replaced by text in every message.
func rewritten(t *testing.T, path, old, text string) string {
	var out bytes.Buffer
	r, err := mcap.NewReader(bytes.NewReader(read(t, path)))
	must(t, err)
	w, err := mcap.NewWriter(&out, r.Header())
	must(t, err)
	ids := map[*mcap.Channel]uint16{}
	for record, err := r.Next(); err == nil; record, err = r.Next() {
		if m := record.Message; m != nil {
			if _, known := ids[m.Channel]; !known {
				ids[m.Channel], err = w.AddChannel(*m.Channel)
			}
			must(t, errors.Join(err, w.Write(ids[m.Channel], m.LogTime, bytes.ReplaceAll(m.Data, []byte(old), []byte(text)))))
		}
	}
	must(t, w.Close())
	return write(t, filepath.Join(t.TempDir(), "other.mcap"), out.Bytes())
}

func TestOnlyAnotherArchitectureHasATolerance(t *testing.T) {
	path, _ := record(t, roverOf(t, "", straight, "sim.timeout_sec=2"))
	const cruising = `"command":{"v":0.5,`
	foreign := rewritten(t, path, `"arch":"`, `"arch":"other-`)
	for _, c := range []struct {
		path, speed string
		same        bool
	}{{path, "0.5000000000000001", false}, {foreign, "0.5000000000000001", true}, {foreign, "0.50001", false}} {
		got, err := fieldlog.Replay(t.Context(), rewritten(t, c.path, cruising, `"command":{"v":`+c.speed+`,`), fieldlog.Changes{})
		if must(t, err); got.Identical != c.same || got.Deviation == 0 {
			t.Errorf("%s: %+v", c.speed, got)
		}
	}
}

func TestOtherFilesAreRefused(t *testing.T) {
	path, _ := record(t, roverOf(t, "", straight, "sim.timeout_sec=1"))
	var empty bytes.Buffer
	w, err := mcap.NewWriter(&empty, mcap.Header{Library: "another"})
	must(t, errors.Join(err, w.Close()))
	for says, path := range map[string]string{
		"of format 3":     rewritten(t, path, `"format":2,`, `"format":3,`),
		"not a field log": write(t, path+".foreign", empty.Bytes()),
		"not an MCAP":     write(t, path+".txt", []byte("some text, and no more")),
		"has no LiDAR 7":  rewritten(t, path, `"kind":"lidar"`, `"kind":"lidar","index":7`),
	} {
		if _, err := fieldlog.Replay(t.Context(), path, fieldlog.Changes{}); err == nil || !strings.Contains(err.Error(), says) || !strings.Contains(err.Error(), path) {
			t.Errorf("%v, not %q", err, says)
		}
	}
}

func TestASteadyTickAllocatesNothing(t *testing.T) {
	rover := roverOf(t, "", endless, "sim.event=[]")
	rcore, err := core.New(rover.Core)
	must(t, err)
	r, run := fieldlog.Idle(), simulate(t, rover, nil)
	var frame sim.Frame
	var out core.Outputs
	for frame.Now < 3*time.Second || frame.Inputs.Samples.Count(sensor.Lidar) == 0 {
		frame = run.Step()
		rcore.Step(frame.Inputs, &out)
	}
	tick := func() {
		frame.Inputs.Now += time.Second // so that the status and the band are due too
		r.Before(frame.Inputs.Now, rover, rcore)
		r.Tick(frame.Inputs, &out)
	}
	tick()
	if n := testing.AllocsPerRun(50, tick); n > 0 || r.Dropped() > 0 {
		t.Errorf("%g allocations a tick, and %d dropped", n, r.Dropped())
	}
}

func TestScansAreShownUprightAndMaskedButStoredRaw(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.mcap")
	rover := roverOf(t, "", straight+"lidar = [{upside_down = true, min_range = 0.5, masks_deg = [[25, 35]]}]")
	r, err := fieldlog.Create(path, origin())
	must(t, err)
	rcore, err := core.New(rover.Core)
	must(t, err)
	raw := lidar.Scan{AngleMin: 0.25, Step: 0.25, RangeMax: 9, Ranges: []float32{1, 2, 3, 0.4}, Intensities: []uint8{10, 20, 30, 40}}
	in, out := core.Inputs{Samples: sensor.Samples{{ID: sensor.ID{Kind: sensor.Lidar}, Scan: raw}}}, core.Outputs{}
	r.Before(in.Now, rover, rcore)
	rcore.Step(&in, &out)
	r.Tick(&in, &out)
	must(t, r.Close())
	each(t, path, fieldlog.Ticks|fieldlog.Scans, func(e *fieldlog.Entry) {
		if e.Kind == fieldlog.Ticks && !cmp.Equal(e.Tick.Inputs, in) {
			t.Errorf("stored as %+v", e.Tick.Inputs)
		}
	})
	var rows strings.Builder
	must(t, digest.Export(&rows, path, digest.Selection{Topics: []string{"scan"}, To: 1, CSV: true}))
	if want := "t,sensor,angle,range\n0,0,-0.75,3\n0,0,-0.25,1\n"; rows.String() != want {
		t.Errorf("exported as\n%s", &rows)
	}
}
