package sim

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"roverd/internal/config"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/daemon"
	"roverd/internal/daemon/statefile"
	"roverd/nav"
)

const round = `
map.place = [{label="a",position=[1,0]}, {label="b",position=[2,0]}, {label="c",position=[3,0]}]
route = {goal_label="c", checkpoint_labels=["a","b"]}` + restartSim

// resume gives s the core that the daemon would start with.
func resume(t *testing.T, s *Sim, dir string) (*statefile.Store, []event.Event) {
	t.Helper()
	resumed, store, notes, err := daemon.Resume(s.rover.Setup, dir)
	if err != nil {
		t.Fatal(err)
	}
	s.rover.Core, s.rover.jobs.pending = resumed, nil
	return store, notes
}

func save(t *testing.T, s *Sim, store *statefile.Store) {
	t.Helper()
	memory, err := s.rover.Core.Memory()
	if err == nil {
		err = store.Save(memory)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// moves reports whether the wheels are told to turn within so many seconds.
func moves(s *Sim, within float64) (moved bool) {
	for end := s.now + seconds(within); s.now < end; {
		moved = s.Step().Outputs.Command != nav.Twist{} || moved
	}
	return moved
}

func tellRover(s *Sim, line string) {
	script := &s.rover.script
	script.events = append(script.events, config.Event{Kind: operator, Command: line})
	script.begun, script.cured = append(script.begun, false), append(script.cured, false)
}

// halfWay returns a rover that has visited a, and its state folder, with an earlier copy in it.
func halfWay(t *testing.T) (s *Sim, dir string, store *statefile.Store) {
	t.Helper()
	s, dir = newRun(t, round, 1), t.TempDir()
	store, _ = resume(t, s, dir)
	if !moves(s, 3) || !slices.Equal(s.result.Visited, []string{"a"}) {
		t.Fatalf("from an empty folder: %+v", s.result)
	}
	save(t, s, store)
	save(t, s, store)
	return s, dir, store
}

func TestStateFileCutAtAnyByteNeverMovesTheRover(t *testing.T) {
	t.Parallel()
	s, dir, _ := halfWay(t)
	path := filepath.Join(dir, "state.json")
	whole, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	const patience = 0.4 // seconds; enough for the whole file
	for cut := range len(whole) + 1 {
		file := whole[:cut]
		if cut%2 == 1 {
			file = append(bytes.Clone(file), make([]byte, 512)...)
		}
		if err := os.WriteFile(path, file, 0o600); err != nil {
			t.Fatal(err)
		}
		s.rover.Setup.Config.Sim.TimeoutSec += patience
		if resume(t, s, dir); moves(s, patience) != (cut == len(whole)) {
			t.Fatalf("with %d of %d bytes: %+v", cut, len(whole), s.rover.Out.Status)
		}
	}
}

func TestAfterDamageAnOperatorSendsTheRoverOn(t *testing.T) {
	t.Parallel()
	damages := map[string]func(string, *statefile.Store) error{
		"cut":     func(dir string, _ *statefile.Store) error { return os.Truncate(filepath.Join(dir, "state.json"), 99) },
		"deleted": func(dir string, _ *statefile.Store) error { return os.Remove(filepath.Join(dir, "state.json")) },
		"newer":   func(_ string, store *statefile.Store) error { return store.Save([]byte(`{"version": 99}`)) },
	}
	for name, damage := range damages {
		for line, want := range map[string]string{"resume": "a b c", "start": "a a b c", "goto c": "a c"} {
			s, dir, store := halfWay(t)
			if err := damage(dir, store); err != nil {
				t.Fatal(err)
			}
			for restart := range 2 { // saving does not end the doubt
				store, _ = resume(t, s, dir)
				if moves(s, 2) || !strings.Contains(standstillCause(&s.rover.Out.Status), "state file") {
					t.Fatalf("%s, start %d: %+v", name, restart, s.rover.Out.Status)
				}
				save(t, s, store)
			}
			if aside, _ := filepath.Glob(filepath.Join(dir, "state.damaged.*")); len(aside) != 1 && name != "deleted" {
				t.Errorf("%s: set aside are %q", name, aside)
			}
			tellRover(s, line)
			if got := tell(t, s); got.Outcome != Completed || strings.Join(got.Visited, " ") != want || got.lost > 0.05 {
				t.Errorf("%s, then %s: %+v, %.2f m off", name, line, got.Result, got.lost)
			}
		}
	}
}

func TestFinishedMissionRunsAgainOnlyIfChanged(t *testing.T) {
	t.Parallel()
	s, dir, store := halfWay(t)
	complete(t, s)
	save(t, s, store)

	again := newRun(t, round, 1, "sim.start_pose=[3,0,0]")
	resume(t, again, dir)
	for range 100 {
		out := again.Step().Outputs
		if again.now += again.tick; out.Command != (nav.Twist{}) || out.Status.Mission != msg.MissionComplete || len(out.RouteRequests()) > 0 {
			t.Fatalf("the finished mission: %+v", out)
		}
	}

	changed := newRun(t, round, 1, "sim.start_pose=[3,0,0]", "route.goal_label=a", `route.checkpoint_labels=["b"]`)
	if _, notes := resume(t, changed, dir); len(notes) != 1 || !strings.Contains(notes[0].Text, "mission has changed") {
		t.Errorf("the notes are %+v", notes)
	}
	if got := tell(t, changed); got.Outcome != Completed || !slices.Equal(got.Visited, []string{"b", "a"}) || got.lost > 0.2 {
		t.Errorf("the changed mission: %+v, %.2f m off", got.Result, got.lost)
	}
}
