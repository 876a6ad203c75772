// Package sim drives the core through a planar, kinematic world. A run
// depends only on its configuration and its seed.
package sim

import (
	"context"
	"time"

	"roverd/internal/core"
	"roverd/internal/mission"
	"roverd/internal/setup"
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
}

// A Sim is one run.
type Sim struct {
	world  *world
	rover  *rover
	tick   time.Duration
	ticks  int64
	now    time.Duration
	result Result
	record record
}

// New sets a run up, for a rover that was loaded with its world.
func New(s *setup.Rover, seed uint64) (*Sim, error) {
	r, err := newRover(s, seed)
	if err != nil {
		return nil, err
	}
	return &Sim{
		world: newWorld(s.World, s.Config.Sim.Obstacles), rover: r, tick: seconds(s.Core.Senses.Tick),
		result: newResult(seed), record: record{ground: s.World.Map},
	}, nil
}

// Run steps until the run ends or ctx is cancelled. It shows every tick to watch, if that is not nil.
func (s *Sim) Run(ctx context.Context, watch func(Frame)) (Result, error) {
	for s.result.Outcome == "" {
		if err := ctx.Err(); err != nil {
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
	r := s.rover
	s.world.advance(s.now.Seconds())
	r.think(s.now, s.world)
	frame := Frame{Now: s.now, Pose: r.chassis.pose, Battery: r.charge, Inputs: &r.in, Outputs: &r.out}
	s.result.count(frame, r.chassis.distance)
	s.record.add(frame)
	if s.result.Outcome = s.outcome(); s.result.Outcome == "" {
		s.move()
	}
	return frame
}

func (s *Sim) move() {
	steps := (s.tick + longestStep - 1) / longestStep
	for i := range steps {
		s.rover.move(s.now+i*s.tick/steps, s.tick/steps)
		if s.world.advance((s.now + (i+1)*s.tick/steps).Seconds()); s.touching() {
			break
		}
	}
	s.ticks++
	s.now = seconds(float64(s.ticks) / s.rover.setup.Config.Daemon.RateHz)
}

func (s *Sim) touching() bool {
	body := s.rover.body()
	s.result.MinGap = max(0, s.world.gap(&body, s.result.MinGap))
	return s.result.MinGap == 0
}

func (s *Sim) outcome() Outcome {
	status, late := &s.rover.out.Status, s.now >= seconds(s.rover.setup.Config.Sim.TimeoutSec)
	switch {
	case s.result.MinGap == 0 || s.touching():
		return Collided
	case s.rover.charge <= 0:
		return BatteryEmpty
	case status.Mission == mission.Complete:
		return Completed
	case late && status.Mode == core.Failure:
		return Failed
	case late:
		return Timeout
	}
	return ""
}

// Result returns the run's figures so far. Its Outcome is empty until the run has ended.
func (s *Sim) Result() Result { return s.result }
