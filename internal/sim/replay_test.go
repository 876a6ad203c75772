package sim

import (
	"bytes"
	"io/fs"
	"testing"

	"roverd/examples"
	"roverd/internal/core"
)

func demo(t testing.TB) string {
	t.Helper()
	text, err := fs.ReadFile(examples.Demo(), "demo.toml")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// trace runs s to its end, and replaces the core by a saved and restored one every so many ticks.
func trace(t *testing.T, s *Sim, every int) []byte {
	t.Helper()
	var buf bytes.Buffer
	rows := NewTrace(&buf)
	for tick := 1; s.result.Outcome == ""; tick++ {
		rows.Add(s.Step())
		if every > 0 && tick%every == 0 {
			reload(t, s)
		}
	}
	if err := rows.Close(); err != nil {
		t.Fatal(err)
	}
	return buf.Bytes()
}

// reload replaces the core by a saved and restored one, as a reload of the configuration does.
func reload(t *testing.T, s *Sim) {
	t.Helper()
	if err := s.Loop().Retune(s.rover.Setup); err != nil {
		t.Fatal(err)
	}
}

func TestSameSeedGivesTheSameTrace(t *testing.T) {
	t.Parallel()
	run := func(seed uint64) []byte {
		return trace(t, newRun(t, demo(t), seed, "sim.timeout_sec=60", `sim.event=[
			{at_sec=5, for_sec=2, kind="lidar_silent"}, {at_sec=7, for_sec=1, kind="planner_silent"},
			{at_sec=20, kind="command", command="pause"}, {at_sec=22, kind="command", command="resume"}]`), 0)
	}
	first := run(7)
	if !bytes.Equal(first, run(7)) {
		t.Error("two runs differ")
	}
	if bytes.Equal(first, run(8)) {
		t.Error("another seed gives the same run")
	}
}

// The noise is the default. Few beams keep the saved state small.
func TestSavingAndRestoringOnEveryTickChangesNothing(t *testing.T) {
	t.Parallel()
	const docking = `
		battery = {capacity_wh = 1, charger = [{label = "bay", pose = [1.2, 0, 0]}]}
		map.keepout = [{name = "wet", polygon = [[0, 0.5], [1, 0.5], [1, 1]], enabled = false}]
		[mission]
		init = "In"
		transitions = [["In", "OK", "Away"]]
		states.In = {base = "Dock", add_keepouts = ["wet"]}
		states.Away = {base = "Goto", position = [-1, 0]}`
	for name, run := range map[string]struct{ text, events string }{
		"faults": {demo(t), `{at_sec=2, for_sec=1, kind="lidar_silent"}, {at_sec=3, for_sec=2, kind="planner_silent"}, {at_sec=9, for_sec=1, kind="drive_silent"}`},
		"commands": {demo(t), `{at_sec=3, kind="command", command="pause"}, {at_sec=4, kind="command", command="resume"},
			{at_sec=5, for_sec=0.5, kind="command", command="drive 0.2 0.3"}, {at_sec=10, kind="command", command="goto 2 2"}`},
		"lost":    {demo(t), `{at_sec=2, kind="kidnap", pose=[7, 5, 90]}`},
		"docking": {docking, `{at_sec=11, kind="command", command="resume"}`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, seed := range []uint64{1, uint64(len(name))} {
				sets := []string{"sim.timeout_sec=13", "sim.lidar_beams=90", "sim.event=[" + run.events + "]"}
				s := newRun(t, run.text, seed, sets...)
				if !bytes.Equal(trace(t, s, 1), trace(t, newRun(t, run.text, seed, sets...), 0)) || s.result.Distance < 0.5 {
					t.Errorf("seed %d: the run differs, or goes nowhere: %+v", seed, s.result)
				}
			}
		})
	}
}

func TestReloadAsADriveOutageEndsKeepsThePose(t *testing.T) {
	t.Parallel()
	for tick := 248; tick <= 252; tick++ { // the drive is back on tick 250
		s := newRun(t, demo(t), 1, `sim.event=[{at_sec=2, kind="command", command="pause"}, {at_sec=4, for_sec=1, kind="drive_silent"}]`)
		for range tick {
			s.Step()
		}
		reload(t, s)
		for range 10 {
			if f := s.Step(); f.Pose.Dist(f.Outputs.Status.Pose.Point) > 0.2 {
				t.Fatalf("after a reload before tick %d the rover is at %v, and believes %v", tick, f.Pose, f.Outputs.Status.Pose)
			}
		}
	}
}

func TestDamagedStateIsRefused(t *testing.T) {
	s := newRun(t, demo(t), 1)
	saved, err := s.rover.Core.Save()
	if err != nil {
		t.Fatal(err)
	}
	for _, bad := range [][]byte{nil, []byte("{}"), saved[:len(saved)/2], bytes.Replace(saved, []byte(`"Version":2`), []byte(`"Version":3`), 1)} {
		if _, err := core.Restore(s.rover.Setup.Core, bad); err == nil {
			t.Errorf("%.40q was restored", bad)
		}
	}
}

func TestSteadyTickAllocatesNothing(t *testing.T) {
	before := 0.0
	n, s := allocations(func() *Sim {
		s := newRun(t, demo(t), 1)
		for range 150 {
			s.Step()
		}
		before = s.result.Distance
		return s
	}, 100, func(Frame) {})
	if n != 0 || s.result.Distance < before+1 {
		t.Errorf("%g allocations in 100 ticks, over %.1f m", n, s.result.Distance-before)
	}
}
