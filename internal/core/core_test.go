package core_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"roverd/drive"
	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/command"
	"roverd/internal/core/sensor"
	"roverd/internal/core/supervisor"
	"roverd/lidar"
	"roverd/nav"
	"roverd/nav/route"
)

// A rig feeds a core the inputs of a rover on blocks, on open ground.
type rig struct {
	t     *testing.T
	rover *setup.Rover
	core  *core.Core
	in    core.Inputs
	out   core.Outputs
}

func newRig(t *testing.T, sets ...string) *rig {
	t.Helper()
	c, err := config.Load("", append([]string{"route.goal=[5,0]", "battery.sensor=none"}, sets...))
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{t: t}
	if r.rover, err = setup.Load(c); err != nil {
		t.Fatal(err)
	}
	if r.core, err = core.New(r.rover.Core); err != nil {
		t.Fatal(err)
	}
	return r
}

// run steps the core, and lets change alter each tick's inputs.
func (r *rig) run(ticks int, change func(*core.Inputs)) {
	for range ticks {
		now := r.in.Now + 20*time.Millisecond
		scan := lidar.Scan{At: now, AngleMin: -math.Pi, Step: math.Pi / 2, RangeMax: 12, Ranges: make([]float32, 4)}
		r.in = core.Inputs{Now: now, Samples: sensor.Samples{{ID: sensor.ID{Kind: sensor.Lidar}, Scan: scan}, {ID: sensor.ID{Kind: sensor.Drive}, Drive: drive.Reading{At: now}}}}
		for _, job := range r.out.Jobs {
			r.in.Results = append(r.in.Results, r.rover.Work(job))
		}
		if change != nil {
			change(&r.in)
		}
		r.core.Step(&r.in, &r.out)
	}
}

func (r *rig) want(mode supervisor.Mode, moving bool) {
	r.t.Helper()
	if r.out.Status.Mode != mode || (r.out.Command != nav.Twist{}) != moving {
		r.t.Fatalf("want %s, moving %v; the command is %v in %+v", mode, moving, r.out.Command, r.out.Status)
	}
}

func TestFailurePreemptsInTheSameTick(t *testing.T) {
	r := newRig(t)
	r.run(10, nil)
	r.want(supervisor.OK, true)
	r.run(1, func(in *core.Inputs) { in.StopButton = true })
	r.want(supervisor.Failure, false)
}

func TestLateOrFutureScansStopTheRover(t *testing.T) {
	for _, shift := range []time.Duration{-2 * time.Second, time.Hour} {
		r := newRig(t)
		r.run(10, nil)
		r.run(25, func(in *core.Inputs) { in.Samples[0].Scan.At += shift })
		if r.want(supervisor.Failure, false); r.out.Status.Fault != "lidar" {
			t.Errorf("the fault is %q", r.out.Status.Fault)
		}
		r.run(50, nil)
		r.want(supervisor.OK, true)
	}
}

func TestRouteChangeIsRefusedIfTheRouteHasChangedSince(t *testing.T) {
	r := newRig(t, "map.place=[{label='a', position=[1,1]}, {label='b c', position=[2,2]}]")
	r.run(10, nil)
	seen := r.out.Status.Route.Version
	change := func() (refusal string, asked route.Mission) {
		cmd, err := command.Parse("goto 3 -1 through b c, a")
		if cmd.Version = &seen; err != nil || cmd.String() != "goto 3 -1 through b c, a" {
			t.Fatalf("%v, %v", cmd, err)
		}
		for tick := range 10 {
			r.run(1, func(in *core.Inputs) {
				if tick == 0 {
					in.Commands = []command.Command{cmd}
				}
			})
			for _, reply := range r.out.Replies {
				refusal = reply.Refusal
			}
			for _, request := range r.out.RouteRequests() {
				asked = request.Mission
			}
		}
		return refusal, asked
	}
	if refusal, asked := change(); refusal != "" || !asked.KeepOrder || !slices.Equal(asked.Checkpoints, []string{"b c", "a"}) {
		t.Errorf("the first change: %q, %+v", refusal, asked)
	}
	if refusal, asked := change(); !strings.Contains(refusal, "has changed") || asked.Position != nil {
		t.Errorf("the second change: %q, %+v", refusal, asked)
	}
}
