package fieldlog_test

import (
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/fieldlog"
	"roverd/internal/sim"
)

const straight = `
route.goal = [4.0, 0.0]
sim.lidar_beams = 90
sim.timeout_sec = 200
`

// endless has a fault every few seconds, among walls, and never arrives.
const endless = `
route.goal = [300.0, 0.0]
[sim]
obstacle = [{box = [-5, 1.5, 300, 1.6]}, {box = [-5, -1.6, 300, -1.5]}]
event = [
  {at_sec = 2, for_sec = 1, kind = "lidar_silent"}, {at_sec = 12, for_sec = 1, kind = "lidar_silent"},
  {at_sec = 22, for_sec = 1, kind = "lidar_silent"}, {at_sec = 32, for_sec = 1, kind = "lidar_silent"},
]
`

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func origin() fieldlog.Origin {
	return fieldlog.Origin{Version: "test", Start: time.Date(2026, 5, 1, 12, 0, 0, 0, time.UTC), Simulated: true}
}

func quiet() *slog.Logger { return slog.New(slog.DiscardHandler) }

func roverOf(t testing.TB, dir, text string, sets ...string) *setup.Rover {
	t.Helper()
	c, err := config.Parse(filepath.Join(dir, "config.toml"), text, sets)
	must(t, err)
	rover, err := setup.LoadWithWorld(c)
	must(t, err)
	return rover
}

func simulate(t testing.TB, rover *setup.Rover, r *fieldlog.Recorder) *sim.Sim {
	t.Helper()
	run, err := sim.New(rover, 1)
	must(t, err)
	run.Record(r)
	return run
}

func record(t testing.TB, rover *setup.Rover) (string, sim.Result) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "run.mcap")
	r, err := fieldlog.Create(path, origin())
	must(t, err)
	result, err := simulate(t, rover, r).Run(t.Context(), nil)
	must(t, errors.Join(err, r.Close()))
	return path, result
}

// steps goes no faster than the writer.
func steps(run *sim.Sim, r *fieldlog.Recorder, ticks int) {
	for i := range ticks {
		if run.Step(); i%20 == 0 {
			r.CatchUp()
		}
	}
}

func each(t testing.TB, path string, want fieldlog.Kind, visit func(*fieldlog.Entry)) *fieldlog.Reader {
	t.Helper()
	r, err := fieldlog.Open(path, want)
	must(t, err)
	defer func() { must(t, r.Close()) }()
	must(t, r.Each(func(e *fieldlog.Entry) error {
		visit(e)
		return nil
	}))
	return r
}

func identical(t testing.TB, path string) fieldlog.Comparison {
	t.Helper()
	c, err := fieldlog.Replay(t.Context(), path, fieldlog.Changes{})
	if must(t, err); !c.Identical || !c.Exact {
		t.Fatalf("%s: %+v\n%+v\n%+v", path, c, c.Detail, c.Decision)
	}
	return c
}

func logsIn(t testing.TB, dir string) []string {
	paths, err := filepath.Glob(filepath.Join(dir, "roverd-0*.mcap"))
	must(t, err)
	return paths
}

func roomy(t testing.TB) fieldlog.Folder {
	return fieldlog.Folder{Dir: t.TempDir(), FileBytes: 1e9, BudgetBytes: 1e10}
}

func read(t testing.TB, path string) []byte {
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func write(t testing.TB, path string, data []byte) string {
	must(t, os.WriteFile(path, data, 0o600))
	return path
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for began := time.Now(); !done(); time.Sleep(time.Millisecond) {
		if time.Since(began) > time.Minute {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}
