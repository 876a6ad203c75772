package loop

import (
	"log/slog"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/core"
)

func load(t *testing.T, sets ...string) *setup.Rover {
	t.Helper()
	c, err := config.Parse(filepath.Join(t.TempDir(), "rover.toml"), "route.goal = [2, 0]", sets)
	if err != nil {
		t.Fatal(err)
	}
	rover, err := setup.Load(c)
	if err != nil {
		t.Fatal(err)
	}
	return rover
}

type testPort struct {
	Sink
	feed func()
}

func (p testPort) Feed(*core.Inputs) { p.feed() }

func TestFirstPortFeedsLastAndTakesFirstFromTheRetunedCore(t *testing.T) {
	l, next := &Loop{Setup: load(t), Level: new(slog.LevelVar)}, load(t, "log.level=error")
	old, err := core.New(l.Setup.Core)
	if err != nil {
		t.Fatal(err)
	}
	l.Core = old
	var calls []string
	for _, name := range []string{"wheels", "operator"} {
		take := func(_ *core.Outputs, c *core.Core) {
			calls = append(calls, name+" take")
			if c == old {
				t.Errorf("%s was given the old core", name)
			}
		}
		l.Ports = append(l.Ports, testPort{take, func() {
			calls = append(calls, name+" feed")
			if name == "operator" {
				err = l.Retune(next)
			}
		}})
	}
	l.Tick(time.Second, core.Pace{Overruns: 2})
	if got := strings.Join(calls, ", "); got != "operator feed, wheels feed, wheels take, operator take" {
		t.Error(got)
	}
	if err != nil || l.Setup != next || l.Level.Level() != slog.LevelError || l.Out.Status.Pace.Overruns != 2 {
		t.Errorf("%v, at level %v: %+v", err, l.Level, l.Out.Status)
	}
}
