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
		if rows.Add(s.Step()); every == 0 || tick%every != 0 {
			continue
		}
		saved, err := s.rover.Core.Save()
		if err != nil {
			t.Fatal(err)
		}
		if s.rover.Core, err = core.Restore(s.rover.Setup.Core, saved); err != nil {
			t.Fatal(err)
		}
	}
	if err := rows.Close(); err != nil {
		t.Fatal(err)
	}
	return buf.Bytes()
}

func TestSameSeedGivesTheSameTrace(t *testing.T) {
	t.Parallel()
	run := func(seed uint64, every int) []byte {
		return trace(t, newRun(t, demo(t), seed, "sim.odometry_noise=0.002", "sim.timeout_sec=60", `sim.event=[
			{at_sec=5, for_sec=2, kind="lidar_silent"}, {at_sec=7, for_sec=1, kind="planner_silent"},
			{at_sec=20, kind="command", command="pause"}, {at_sec=22, kind="command", command="resume"}]`), every)
	}
	first := run(7, 0)
	if !bytes.Equal(first, run(7, 0)) {
		t.Error("two runs differ")
	}
	if !bytes.Equal(first, run(7, 23)) {
		t.Error("saving and restoring the core changes the run")
	}
	if bytes.Equal(first, run(8, 0)) {
		t.Error("another seed gives the same run")
	}
}

func TestDamagedStateIsRefused(t *testing.T) {
	s := newRun(t, demo(t), 1)
	saved, err := s.rover.Core.Save()
	if err != nil {
		t.Fatal(err)
	}
	for _, bad := range [][]byte{nil, []byte("{}"), saved[:len(saved)/2], bytes.Replace(saved, []byte(`"Version":1`), []byte(`"Version":2`), 1)} {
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
