package sim

import (
	"log/slog"
	"slices"
	"time"

	"roverd/battery"
	"roverd/drive"
	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
	"roverd/internal/daemon/loop"
	"roverd/internal/fieldlog"
)

// jobTime is how long a job takes in simulated time, whatever the processor's speed.
const jobTime = 100 * time.Millisecond

// A rover is a control loop with simulated devices around it. It is its loop's first port.
type rover struct {
	loop.Loop
	*model
	world   *world
	outside *outsidePlant // nil unless one has replaced the world
	script  script
	jobs    delayedJobs
	log     *fieldlog.Recorder // nil unless the run is recorded
	remote  []loop.Port        // operators, the fleet manager and peers outside the simulation
	online  bool               // one of those replaces the simulated radio
	radio   radio
	inbox   []msg.Peer // from other rovers, for the next tick
	err     error

	memory  []byte        // stands for the state file
	upAt    time.Duration // when the daemon is back from a restart
	crashed bool          // and the log has yet to say so
	notes   []event.Event // of the restart
}

func newRover(s *setup.Rover, w *world, seed uint64, number int) (r *rover, err error) {
	r = &rover{model: newModel(s, seed, number), world: w, script: newScript(s.Config.Sim.Events)}
	r.Setup, r.jobs.rover = s, r
	r.listPorts()
	r.Core, err = core.New(s.Core)
	return r, err
}

// listPorts puts the ports in the same sequence as the daemon does.
func (r *rover) listPorts() {
	r.Ports = []loop.Port{r, &r.jobs}
	if r.log != nil {
		r.Ports = append(r.Ports, r.Recording(r.log))
	}
	r.Ports = append(append(r.Ports, loop.Sink(r.addNotes)), r.remote...)
}

// tick plays the script, and then runs the loop unless the daemon is down.
func (r *rover) tick(now time.Duration, pace core.Pace) {
	r.play(now)
	switch {
	case r.err != nil:
	case now < r.upAt:
		r.tickWhileDown(now)
	default:
		for i := range r.notes {
			r.notes[i].At = now
		}
		r.logEvents(r.notes)
		r.Tick(now, pace)
	}
}

func (r *rover) tickWhileDown(now time.Duration) {
	r.In.Reset(now)
	r.Feed(&r.In) // the sensors run on
	status := r.Out.Status
	status.Motion = msg.Hold
	r.Out = core.Outputs{Status: status}
	if r.crashed {
		r.crashed = false
		r.Out.Events = []event.Event{{At: now, Level: slog.LevelWarn, Kind: event.Restart, Text: "roverd has crashed, and the wheels stop"}}
		r.logEvents(r.Out.Events)
	}
	r.command(now, drive.Wheels{})
}

func (r *rover) command(now time.Duration, wheels drive.Wheels) {
	switch {
	case r.outside == nil:
		r.chassis.command(now, wheels)
	case r.script.during(wheelStall, now):
		r.outside.wheels = drive.Wheels{}
	default:
		r.outside.wheels = wheels
	}
}

// addNotes shows a restart's notes among the tick's events. The field log has them apart, as a replay would not repeat them.
func (r *rover) addNotes(out *core.Outputs, _ *core.Core) {
	out.Events, r.notes = slices.Insert(out.Events, 0, r.notes...), nil
}

func (r *rover) logEvents(events []event.Event) {
	if r.log != nil {
		r.log.Events(events)
	}
}

// Feed adds the sensors' samples, the script's commands and what the radio has brought.
func (r *rover) Feed(in *core.Inputs) {
	in.StopButton = r.script.during(estop, in.Now)
	r.senseDrive(in)
	r.senseBattery(in)
	if r.outside == nil {
		r.senseLidars(in)
	} else {
		r.outside.senseLidars(in, &r.script)
		in.StopButton = in.StopButton || r.outside.answer.Bumper
	}
	in.Commands = slices.Insert(in.Commands, 0, r.script.commands...) // an operator's stop must come last
	in.Messages, r.inbox = append(in.Messages, r.inbox...), r.inbox[:0]
	if !r.online {
		in.Link = r.radio.step(in.Now, r.script.during(linkDown, in.Now), r.Out.Notices)
	}
}

// Take commands the wheels, restarts sensors, and keeps what the state file would hold if the script has a use for it.
func (r *rover) Take(in *core.Inputs, out *core.Outputs, c *core.Core) {
	wheels := out.Wheels
	if r.script.during(driveSilent, in.Now) || r.script.during(driveAlarm, in.Now) {
		wheels = drive.Wheels{} // a controller that is cut off stops by its own timeout
	}
	r.command(in.Now, wheels)
	r.script.endCured(in.Now, out)
	if out.Remember && r.script.restarts {
		r.memory, r.err = c.Memory()
	}
}

func (r *rover) senseDrive(in *core.Inputs) {
	if r.script.during(driveSilent, in.Now) {
		return
	}
	reading := r.chassis.reading(in.Now)
	if r.outside != nil {
		reading = r.outside.answer.Reading(r.cfg.Motor, in.Now)
	}
	if r.script.during(driveAlarm, in.Now) {
		reading.Alarm = "the motor controller reports an alarm"
	}
	in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Drive}, Drive: reading})
}

func (r *rover) senseBattery(in *core.Inputs) {
	if r.cfg.Battery.Sensor == "none" || r.script.during(batterySilent, in.Now) {
		return
	}
	volts, amps := r.pack.Sense()
	reading := battery.Reading{At: in.Now, Volts: volts}
	if r.cfg.Sim.BatteryCurrent {
		reading.Amps, reading.HasAmps = amps, true
	}
	if p := r.outside; p != nil && p.hasVolts { // until then the simulated pack stands in
		reading = battery.Reading{At: in.Now, Volts: p.answer.Volts}
		if reading.Volts == 0 {
			return
		}
	}
	in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Battery}, Battery: reading})
}

// restart replaces the core, as after a crash, by one that knows only the state file.
func (r *rover) restart(upAt time.Duration) (err error) {
	r.upAt, r.jobs.pending, r.crashed = upAt, nil, true
	if r.Core, err = core.New(r.Setup.Core); err == nil && r.memory != nil {
		r.notes, err = r.Core.Recall(r.memory)
	}
	return err
}

// delayedJobs is the port that does each job at once, and delivers its result after jobTime.
type delayedJobs struct {
	rover   *rover
	pending []delayedResult
}

type delayedResult struct {
	msg.JobResult
	due time.Duration
}

func (j *delayedJobs) Feed(in *core.Inputs) {
	for ; len(j.pending) > 0 && j.pending[0].due <= in.Now; j.pending = j.pending[1:] {
		in.Results = append(in.Results, j.pending[0].JobResult)
	}
}

func (j *delayedJobs) Take(in *core.Inputs, out *core.Outputs, _ *core.Core) {
	for _, job := range out.Jobs {
		if !j.rover.script.during(plannerSilent, in.Now) {
			j.pending = append(j.pending, delayedResult{j.rover.Setup.Work(job), in.Now + jobTime})
		}
	}
	j.pending = slices.DeleteFunc(j.pending, func(r delayedResult) bool { return slices.Contains(out.Cancelled, r.JobID) })
}
