// Package sim drives the core through a planar, kinematic world. A run
// depends only on its configuration and its seed.
package sim

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
	"roverd/internal/daemon/loop"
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
	rover  *rover   // the main one, which the run is about
	rovers []*rover // the main one first
	others []Other
	err    error
	tick   time.Duration
	ticks  int64
	now    time.Duration
	pace   core.Pace // zero unless the run is in real time
	result Result
	record record
}

// New sets a run up, for a rover that was loaded with its world.
func New(s *setup.Rover, seed uint64) (*Sim, error) {
	run := &Sim{
		world: newWorld(s.World, s.Config.Sim.Obstacles), tick: seconds(s.Core.Estimate.Tick),
		result: newResult(seed), record: record{worldMap: s.World.Map},
	}
	for i, member := range append([]*setup.Rover{s}, s.Others...) {
		r, err := newRover(member, run.world, seed, i)
		if err != nil {
			return nil, err
		}
		run.rovers = append(run.rovers, r)
	}
	run.rover = run.rovers[0]
	return run, nil
}

// Loop returns the main rover's loop.
func (s *Sim) Loop() *loop.Loop { return &s.rover.Loop }

// Record has the main rover's ticks recorded from now on.
func (s *Sim) Record(log *fieldlog.Recorder) {
	s.rover.log = log
	s.rover.listPorts()
}

// Attach adds a port, such as the operators' station, to the main rover, which then stands by after its mission.
func (s *Sim) Attach(port loop.Port) {
	s.rover.remote = append(s.rover.remote, port)
	s.rover.listPorts()
}

// Connect is Attach for links to the fleet manager and to peers. They replace the simulated radio.
func (s *Sim) Connect(links loop.Port) {
	s.rover.online = true
	s.Attach(links)
}

// Run steps until the run ends or ctx is cancelled. It shows every tick to watch, if that is not nil.
func (s *Sim) Run(ctx context.Context, watch func(Frame)) (Result, error) {
	for s.result.Outcome == "" {
		if err := cmp.Or(ctx.Err(), s.err); err != nil {
			return s.result, err
		}
		s.advance(ctx, watch)
	}
	return s.result, nil
}

// advance is Step, after the plant has been asked if there is one.
func (s *Sim) advance(ctx context.Context, watch func(Frame)) {
	if s.rover.outside != nil {
		s.err = s.askPlant(ctx)
	}
	if s.err != nil {
		return
	}
	frame := s.Step()
	if watch != nil {
		watch(frame)
	}
}

// RunRealtime is Run at the clock's pace. The end of ctx is no error for it.
func (s *Sim) RunRealtime(ctx context.Context, watch func(Frame)) (Result, error) {
	start := time.Now()
	s.rover.Pace(ctx, func() time.Duration { return time.Since(start) }, func(_ time.Duration, pace core.Pace) bool {
		s.pace = pace
		s.advance(ctx, watch)
		return s.result.Outcome == "" && s.err == nil
	})
	if s.rover.Out.Status.Mission == msg.MissionComplete {
		s.result.Outcome = cmp.Or(s.result.Outcome, Completed)
	}
	s.result.Outcome = cmp.Or(s.result.Outcome, Interrupted)
	if errors.Is(s.err, context.Canceled) {
		s.err = nil
	}
	return s.result, s.err
}

// Step is one tick of the core, and then the world's motion up to the next.
func (s *Sim) Step() Frame {
	s.others = s.others[:0]
	for _, r := range s.rovers {
		s.placeObstaclesFor(r, s.now)
		r.tick(s.now, s.pace)
		s.err = cmp.Or(s.err, r.err)
		if r != s.rover {
			s.others = append(s.others, Other{r.Setup.Core.ID, r.chassis.pose, &r.Out})
		}
	}
	s.deliverMessages()
	r := s.rover
	frame := Frame{Now: s.now, Pose: r.chassis.pose, Battery: r.pack.Charge(), Inputs: &r.In, Outputs: &r.Out, Others: s.others}
	if r.outside != nil {
		r.outside.standIn(r, &frame)
	}
	s.result.count(frame, r.chassis.distance)
	s.record.add(frame)
	if r.outside == nil {
		s.measureGaps(s.now)
	}
	s.result.Outcome = s.outcome()
	if s.result.Outcome == "" {
		if r.outside == nil {
			s.move()
		}
		s.ticks++
		s.now = seconds(float64(s.ticks) / r.Setup.Config.Daemon.RateHz)
	} else {
		s.result.Cause = standstillCause(&r.Out.Status)
	}
	return frame
}

func (s *Sim) move() {
	steps := (s.tick + longestStep - 1) / longestStep
	for i := range steps {
		for _, r := range s.rovers {
			now := s.now + i*s.tick/steps
			r.move(now, s.tick/steps, conditions{
				wheelsStalled: r.script.during(wheelStall, now), panelsOpen: r.Out.Panels, chargerDead: r.script.during(chargerDead, now),
			})
		}
		s.measureGaps(s.now + (i+1)*s.tick/steps)
		if s.result.MinGap == 0 {
			break
		}
	}
}

// placeObstaclesFor moves the obstacles to their present places, and adds the rovers other than r.
func (s *Sim) placeObstaclesFor(r *rover, now time.Duration) {
	s.world.advance(now.Seconds())
	for _, other := range s.rovers {
		if other != r {
			s.world.present = append(s.world.present, other.body())
		}
	}
}

// measureGaps updates the least gap of the run, which is 0 after a contact.
func (s *Sim) measureGaps(now time.Duration) {
	for _, r := range s.rovers {
		s.placeObstaclesFor(r, now)
		body := r.body()
		s.result.MinGap = max(0, s.world.gap(&body, s.result.MinGap))
		if s.result.MinGap == 0 && s.result.ContactSpeed == nil {
			twist := r.chassis.twist
			s.result.ContactSpeed = new(fastestCorner(r.cfg.Robot.Footprint, nav.Point{X: twist.V}, twist.W))
		}
	}
}

// fastestCorner returns the greatest speed in a body whose axle has this velocity, in its own frame, and turns at this rate.
func fastestCorner(body nav.Footprint, velocity nav.Point, turn float64) float64 {
	sideways := max(math.Abs(velocity.Y+turn*body.Front), math.Abs(velocity.Y-turn*body.Rear))
	return math.Hypot(math.Abs(velocity.X)+math.Abs(turn)*body.Width/2, sideways)
}

func (s *Sim) outcome() Outcome {
	status, late := &s.rover.Out.Status, s.now >= seconds(s.rover.Setup.Config.Sim.TimeoutSec)
	switch {
	case s.result.MinGap == 0:
		return Collided
	case slices.ContainsFunc(s.rovers, (*rover).packIsEmpty):
		return BatteryEmpty
	case status.Mission == msg.MissionComplete && (late || len(s.rover.remote) == 0):
		return Completed
	case late && status.Mode == supervisor.Failure:
		return Failed
	case late:
		return Timeout
	}
	return ""
}

// packIsEmpty is false if a plant has the battery, as its true charge is then not known.
func (r *rover) packIsEmpty() bool {
	return r.pack.Charge() <= 0 && (r.outside == nil || !r.outside.hasVolts)
}

// Result returns the run's figures so far. Its Outcome is empty until the run has ended.
func (s *Sim) Result() Result { return s.result }
