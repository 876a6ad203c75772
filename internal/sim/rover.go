package sim

import (
	"math/rand/v2"
	"time"

	"roverd/drive"
	"roverd/internal/core"
	"roverd/internal/planner"
	"roverd/internal/senses"
	"roverd/internal/setup"
	"roverd/nav/route"
)

// planningTime is how long the planner takes in simulated time, whatever the processor's speed.
const planningTime = 100 * time.Millisecond

// A rover is a core with simulated devices around it.
type rover struct {
	setup   *setup.Rover
	core    *core.Core
	planner *planner.Planner
	chassis *chassis
	lasers  []*laser
	script  script
	charge  float64 // the battery's, as a fraction

	in      core.Inputs
	out     core.Outputs
	reading drive.Reading
	jobs    []job
}

type job struct {
	due    time.Duration
	answer route.Answer
	query  bool
}

func newRover(s *setup.Rover, seed uint64) (*rover, error) {
	mind, err := core.New(s.Core)
	if err != nil {
		return nil, err
	}
	c, start := &s.Config.Sim, s.Core.Senses.Start
	if c.StartPose != nil {
		start = *c.StartPose
	}
	// Each device has its own random stream, so that adding one leaves the others' noise as it was.
	stream := func(device int) *rand.Rand { return rand.New(rand.NewPCG(seed, uint64(device))) }
	r := &rover{
		setup: s, core: mind, planner: s.Planner, charge: c.BatteryStart,
		chassis: newChassis(s.Config.Motor, start, seconds(c.CommandDelaySec), c.OdometryNoise, stream(0)),
		script:  script{events: c.Events, begun: make([]bool, len(c.Events))},
	}
	for i, mount := range s.Core.Senses.Lidars {
		r.lasers = append(r.lasers, newLaser(mount, c, stream(1+i)))
	}
	return r, nil
}

func (r *rover) body() shape {
	return shape{frame: r.chassis.pose.Frame(), rect: r.setup.Config.Robot.Footprint}
}

// think gathers the tick's inputs, steps the core and hands its outputs on.
func (r *rover) think(now time.Duration, w *world) {
	in := &r.in
	*in = core.Inputs{Now: now, Scans: in.Scans[:0], Commands: in.Commands[:0], Answers: in.Answers[:0], Estimates: in.Estimates[:0]}
	r.play(now)
	r.sense(now, w)
	r.deliver(now)

	r.core.Step(in, &r.out)

	wheels := r.out.Wheels
	if r.script.during(driveSilent, now) {
		wheels = drive.Wheels{} // a controller that is cut off stops by its own timeout
	}
	r.chassis.command(now, wheels)
	if r.script.during(plannerSilent, now) {
		return
	}
	for _, request := range r.out.Requests {
		r.jobs = append(r.jobs, job{due: now + planningTime, answer: r.planner.Answer(request)})
	}
	for _, query := range r.out.Queries {
		r.jobs = append(r.jobs, job{due: now + planningTime, answer: r.planner.Estimate(query), query: true})
	}
}

func (r *rover) deliver(now time.Duration) {
	for ; len(r.jobs) > 0 && r.jobs[0].due <= now; r.jobs = r.jobs[1:] {
		if done := r.jobs[0]; done.query {
			r.in.Estimates = append(r.in.Estimates, done.answer)
		} else {
			r.in.Answers = append(r.in.Answers, done.answer)
		}
	}
}

func (r *rover) sense(now time.Duration, w *world) {
	r.in.StopButton = r.script.during(estop, now)
	if !r.script.during(driveSilent, now) {
		r.reading = r.chassis.reading(now)
		r.in.Drive = &r.reading
	}
	if r.script.during(lidarSilent, now) {
		return
	}
	frozen := r.script.during(lidarFrozen, now)
	for i, l := range r.lasers {
		if frozen && l.due > 0 || !frozen && l.step(now, w, r.chassis.pose) {
			r.in.Scans = append(r.in.Scans, senses.Scan{Sensor: i, Scan: l.delivered})
		}
	}
}

func (r *rover) move(now, dt time.Duration) {
	before, c := r.chassis.distance, r.setup.Config
	r.chassis.move(now, dt, r.script.during(wheelStall, now))
	used := c.Sim.WhPerM*(r.chassis.distance-before) + c.Sim.IdleWatts*dt.Hours()
	r.charge = max(0, r.charge-used/c.Battery.CapacityWh)
}
