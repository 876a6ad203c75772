// Package sim drives the core through a planar, kinematic world. A run
// depends only on its configuration and its seed.
package sim

import (
	"cmp"
	"context"
	"slices"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/mission"
	"roverd/internal/core/supervisor"
	"roverd/internal/fieldlog"
	"roverd/nav"
)

// longestStep is the most time that passes between two checks for contact.
const longestStep = 20 * time.Millisecond

// A Frame is one tick of a run. It is valid until the next.
type Frame struct {
	Now     time.Duration
	Pose    nav.Pose // the true one
	Battery float64  // the true charge, as a fraction
	Inputs  *core.Inputs
	Outputs *core.Outputs
	Others  []Other
}

// An Other is one of the other rovers in the world, on one tick.
type Other struct {
	ID      int
	Pose    nav.Pose
	Outputs *core.Outputs
}

// A Sim is one run.
type Sim struct {
	world  *world
	rover  *rover   // the one that the run is about
	rovers []*rover // that one first
	others []Other
	err    error
	tick   time.Duration
	ticks  int64
	now    time.Duration
	result Result
	record record
}

// New sets a run up, for a rover that was loaded with its world.
func New(s *setup.Rover, seed uint64) (*Sim, error) {
	run := &Sim{
		world: newWorld(s.World, s.Config.Sim.Obstacles), tick: seconds(s.Core.Senses.Tick),
		result: newResult(seed), record: record{ground: s.World.Map},
	}
	for i, member := range append([]*setup.Rover{s}, s.Others...) {
		r, err := newRover(member, seed, i)
		if err != nil {
			return nil, err
		}
		run.rovers = append(run.rovers, r)
	}
	run.rover = run.rovers[0]
	return run, nil
}

// Record has the ticks of the rover that the run is about recorded from now on.
func (s *Sim) Record(log *fieldlog.Recorder) { s.rover.log = log }

// Run steps until the run ends or ctx is cancelled. It shows every tick to watch, if that is not nil.
func (s *Sim) Run(ctx context.Context, watch func(Frame)) (Result, error) {
	for s.result.Outcome == "" {
		if err := cmp.Or(ctx.Err(), s.err); err != nil {
			return s.result, err
		}
		if frame := s.Step(); watch != nil {
			watch(frame)
		}
	}
	return s.result, nil
}

// Step is one tick of the core, and then the world's motion up to the next.
func (s *Sim) Step() Frame {
	s.others = s.others[:0]
	for _, r := range s.rovers {
		s.showWorldTo(r, s.now)
		if s.err = cmp.Or(s.err, r.think(s.now, s.world)); r != s.rover {
			s.others = append(s.others, Other{r.setup.Core.ID, r.chassis.pose, &r.out})
		}
	}
	s.carryMail()
	r := s.rover
	frame := Frame{Now: s.now, Pose: r.chassis.pose, Battery: r.power.pack.Charge(), Inputs: &r.in, Outputs: &r.out, Others: s.others}
	s.result.count(frame, r.chassis.distance)
	s.record.add(frame)
	if s.result.Outcome = s.outcome(); s.result.Outcome == "" {
		s.move()
	} else {
		s.result.Cause = holdUp(&r.out.Status)
	}
	return frame
}

func (s *Sim) move() {
	steps := (s.tick + longestStep - 1) / longestStep
	for i := range steps {
		for _, r := range s.rovers {
			r.move(s.now+i*s.tick/steps, s.tick/steps)
		}
		if s.touching(s.now + (i+1)*s.tick/steps) {
			break
		}
	}
	s.ticks++
	s.now = seconds(float64(s.ticks) / s.rover.setup.Config.Daemon.RateHz)
}

// showWorldTo puts the obstacles where they are, and the other rovers among them.
func (s *Sim) showWorldTo(r *rover, now time.Duration) {
	s.world.advance(now.Seconds())
	for _, other := range s.rovers {
		if other != r {
			s.world.present = append(s.world.present, other.body())
		}
	}
}

func (s *Sim) touching(now time.Duration) bool {
	for _, r := range s.rovers {
		s.showWorldTo(r, now)
		body := r.body()
		s.result.MinGap = max(0, s.world.gap(&body, s.result.MinGap))
	}
	return s.result.MinGap == 0
}

func (s *Sim) outcome() Outcome {
	status, late := &s.rover.out.Status, s.now >= seconds(s.rover.setup.Config.Sim.TimeoutSec)
	switch {
	case s.result.MinGap == 0 || s.touching(s.now):
		return Collided
	case slices.ContainsFunc(s.rovers, func(r *rover) bool { return r.power.pack.Charge() <= 0 }):
		return BatteryEmpty
	case status.Mission == mission.Complete && (late || s.rover.station == nil && s.rover.links == nil):
		return Completed
	case late && status.Mode == supervisor.Failure:
		return Failed
	case late:
		return Timeout
	}
	return ""
}

// Result returns the run's figures so far. Its Outcome is empty until the run has ended.
func (s *Sim) Result() Result { return s.result }
