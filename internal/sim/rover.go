package sim

import (
	"log/slog"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"roverd/drive"
	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/event"
	"roverd/internal/core/mission"
	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
	"roverd/internal/fieldlog"
	"roverd/internal/link/station"
	"roverd/nav"
)

// planningTime is how long the planner takes in simulated time, whatever the processor's speed.
const planningTime = 100 * time.Millisecond

// A rover is a core with simulated devices around it.
type rover struct {
	setup   *setup.Rover
	core    *core.Core
	chassis *chassis
	lasers  []*laser
	power   *power
	script  script
	log     *fieldlog.Recorder // nil unless the run is recorded
	station *station.Station   // nil unless operators can reach it
	links   Links              // nil: the radio is simulated
	pace    core.Pace

	in      core.Inputs
	out     core.Outputs
	jobs    []job
	link    link
	mail    []msg.Peer    // from other rovers, for the next tick
	memory  []byte        // stands for the state file
	upAt    time.Duration // when the daemon is back from a restart
	crashed bool          // and the log has yet to say so
	notes   []event.Event // of the restart
}

// A job is an answer of the planner's on its way to the core.
type job struct {
	due    time.Duration
	result msg.JobResult
}

func newRover(s *setup.Rover, seed uint64, number int) (*rover, error) {
	mind, err := core.New(s.Core)
	if err != nil {
		return nil, err
	}
	c, start := &s.Config.Sim, s.Core.Senses.Start
	if c.StartPose != nil {
		start = *c.StartPose
	}
	// Each device has its own random stream, so that adding one leaves the others' noise as it was.
	const devices = 256
	stream := func(device int) *rand.Rand { return rand.New(rand.NewPCG(seed, uint64(number*devices+device))) }
	r := &rover{
		setup: s, core: mind, power: newPower(s.Config, stream(devices-1)), script: newScript(c.Events),
		chassis: newChassis(s.Config.Motor, start, seconds(c.CommandDelaySec), c.OdometryNoise, stream(0)),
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
func (r *rover) think(now time.Duration, w *world) error {
	r.in.Reset(now)
	if err := r.play(now); err != nil {
		return err
	}
	r.sense(now, w)
	r.deliver(now)
	if now < r.upAt {
		status := r.out.Status
		status.Motion = mission.Hold
		r.out = core.Outputs{Status: status}
		if r.crashed {
			r.crashed = false
			r.out.Events = []event.Event{{At: now, Level: slog.LevelWarn, Kind: event.Restart, Text: "roverd has crashed, and the wheels stop"}}
			r.logEvents(r.out.Events)
		}
		r.chassis.command(now, drive.Wheels{})
		return nil
	}

	for i := range r.notes {
		r.notes[i].At = now
	}
	r.logEvents(r.notes)
	r.step()
	r.out.Events, r.notes = slices.Insert(r.out.Events, 0, r.notes...), nil
	if r.station != nil {
		r.station.Take(&r.in, &r.out, r.core)
	}
	if r.links != nil {
		r.links.Take(&r.out, r.core)
	}

	wheels := r.out.Wheels
	if r.script.during(driveSilent, now) || r.script.during(driveAlarm, now) {
		wheels = drive.Wheels{} // a controller that is cut off stops by its own timeout
	}
	r.chassis.command(now, wheels)
	r.script.cure(now, &r.out)
	if !r.script.during(plannerSilent, now) {
		r.plan(now)
	}
	return r.remember()
}

func (r *rover) step() {
	if r.links != nil {
		r.in.Link = msg.Link{}
		r.links.Feed(&r.in)
	}
	if r.station != nil {
		r.in.Pace = r.pace
		r.station.Feed(&r.in)
	}
	if r.log == nil {
		r.core.Step(&r.in, &r.out)
		return
	}
	r.log.Before(r.in.Now, r.setup, r.core)
	r.core.Step(&r.in, &r.out)
	r.log.Tick(&r.in, &r.out)
}

func (r *rover) logEvents(events []event.Event) {
	if r.log != nil {
		r.log.Events(events)
	}
}

func (r *rover) plan(now time.Duration) {
	for _, work := range r.out.Jobs {
		r.jobs = append(r.jobs, job{now + planningTime, r.setup.Work(work)})
	}
}

func (r *rover) deliver(now time.Duration) {
	for ; len(r.jobs) > 0 && r.jobs[0].due <= now; r.jobs = r.jobs[1:] {
		r.in.Results = append(r.in.Results, r.jobs[0].result)
	}
	r.in.Link = r.link.step(now, r.script.during(linkDown, now), r.out.Notices)
	r.in.Messages, r.mail = append(r.in.Messages, r.mail...), r.mail[:0]
}

func (r *rover) sense(now time.Duration, w *world) {
	r.in.StopButton = r.script.during(estop, now)
	if !r.script.during(driveSilent, now) {
		reading := r.chassis.reading(now)
		if r.script.during(driveAlarm, now) {
			reading.Alarm = "the motor controller reports an alarm"
		}
		r.in.Samples = append(r.in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Drive}, Drive: reading})
	}
	if !r.script.during(batterySilent, now) {
		if reading := r.power.sense(now); reading != nil {
			r.in.Samples = append(r.in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Battery}, Battery: *reading})
		}
	}
	if r.script.during(lidarSilent, now) {
		return
	}
	frozen := r.script.during(lidarFrozen, now)
	for i, l := range r.lasers {
		if frozen && l.due > 0 || !frozen && l.step(now, w, r.chassis.pose) {
			if r.script.during(lidarBlind, now) {
				clear(l.delivered.Ranges)
			}
			r.in.Samples = append(r.in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Lidar, Index: i}, Scan: l.delivered})
		}
	}
}

func (r *rover) move(now, dt time.Duration) {
	before := r.chassis.distance
	r.chassis.move(now, dt, r.script.during(wheelStall, now))
	const slow = 0.1 // metres a second; a rover that drives over the contacts does not charge
	fed := math.Abs(r.chassis.twist.V) < slow && r.power.touches(r.chassis.pose) || r.out.Panels && r.chassis.twist == nav.Twist{}
	r.power.pack.Step(dt.Seconds(), r.chassis.distance-before, fed && !r.script.during(chargerDead, now))
}

// remember keeps what the state file would hold, if the run has a use for it.
func (r *rover) remember() (err error) {
	if r.out.Remember && r.script.restarts {
		r.memory, err = r.core.Memory()
	}
	return err
}

// restart replaces the core, as after a crash, by one that knows only the state file.
func (r *rover) restart(upAt time.Duration) (err error) {
	r.upAt, r.jobs, r.crashed = upAt, nil, true
	if r.core, err = core.New(r.setup.Core); err == nil && r.memory != nil {
		r.notes, err = r.core.Recall(r.memory)
	}
	return err
}
