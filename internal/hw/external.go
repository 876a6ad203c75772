package hw

import (
	"errors"
	"sync"
	"time"

	"roverd/drive"
	"roverd/internal/config"
	"roverd/internal/core"
	"roverd/internal/core/sensor"
	"roverd/internal/plant"
)

const (
	// plantStartTime is how long a plant may take to listen before that is a fault. The core waits a little longer.
	plantStartTime = 4 * time.Second
	scanPoll       = 20 * time.Millisecond // between requests to a plant that has only LiDARs
)

// An external is the one connection to a plant, for all the devices that it serves. It is not restarted on
// the core's request: a connection that works has nothing to set up, and one that fails is opened anew anyway.
type external struct {
	*device
	options plant.Options
	motors  *motors        // nil if the plant has only LiDARs
	lidars  map[int]*queue // by their places in the configuration
	began   time.Duration

	mu      sync.Mutex
	last    drive.Reading
	failure error         // why there are no readings
	askedAt time.Duration // of the last request, on the requests' clock
	waiting bool          // for the answer to it
	pressed bool          // the bumper, in the last answer
	bumped  bool          // or in any since the last tick
}

// plantAt returns the connection to the plant on a socket, which is made on first use.
func (h *Hardware) plantAt(c *config.Config, socket string) *external {
	for _, e := range h.plants {
		if e.options.Socket == socket {
			return e
		}
	}
	e := &external{device: newDevice(h.env, "the external driver"), options: plantOptions(c, socket), lidars: map[int]*queue{}, began: h.env.Now()}
	if !e.options.NoWheels {
		e.motors, e.device = h.motors, h.motors.device
	}
	h.plants = append(h.plants, e)
	return e
}

// run holds one connection for as long as it works.
func (e *external) run() error {
	err := withPlant(e.ctx, e.options, e.session)
	e.restarting.Store(false) // or the failure would be taken for a restart, and not be logged
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.waiting || e.last.HasMetres || e.env.Now()-e.began > plantStartTime {
		e.failure = err
	}
	e.waiting = false
	return err
}

func (e *external) session(conn *plant.Conn) error {
	pause := time.NewTimer(longestPause)
	defer pause.Stop()
	var wake chan struct{}
	longest := scanPoll
	if e.motors != nil {
		e.motors.sessions++
		wake, longest = e.motors.wake, longestPause
	}
	origin := e.env.Now()
	for t := time.Duration(0); e.ctx.Err() == nil; t = (e.env.Now() - origin).Truncate(time.Microsecond) {
		var wheels drive.Wheels
		if e.motors != nil && t > 0 {
			wheels, _ = e.motors.newestCommand()
		}
		e.mu.Lock()
		e.askedAt, e.waiting = t, true
		e.mu.Unlock()
		answer, err := conn.Exchange(e.ctx, t, wheels)
		if err != nil {
			return err
		}
		if t == 0 {
			e.greet(&answer)
		}
		e.deliver(&answer, origin, t)
		time.Sleep(origin + t + shortestExchange - e.env.Now())
		pause.Reset(origin + t + longest - e.env.Now())
		select {
		case <-wake:
		case <-e.ctx.Done():
		case <-pause.C:
		}
	}
	return nil
}

func (e *external) greet(first *plant.Answer) {
	e.connected(plantModel(e.options.Socket))
	if e.motors != nil && e.motors.volts != nil && first.Volts == 0 {
		e.env.Log.Warn("the plant gives no volts, so the battery's charge is not known")
	}
}

// deliver queues the answer to the request for t. origin is the loop's time at t = 0.
func (e *external) deliver(answer *plant.Answer, origin, t time.Duration) {
	for _, scan := range answer.Scans {
		if samples := e.lidars[scan.Lidar]; samples != nil {
			scan.At += origin
			samples.put(sensor.Sample{Scan: scan.Scan})
		}
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if answer.Bumper && !e.pressed {
		e.env.Log.Warn("the plant's bumper is pressed, which acts as the stop button")
	}
	e.failure, e.waiting, e.pressed, e.bumped = nil, false, answer.Bumper, e.bumped || answer.Bumper
	if e.motors != nil {
		e.last = answer.Reading(e.motors.cfg, origin+t)
		e.last.Session = e.motors.sessions
		e.motors.report(e.last)
	}
}

// feed adds the bumper to a tick's inputs. While the plant fails, it repeats the last reading
// with the cause as its alarm. That reading keeps its time, so the odometry does not take it for a new one.
func (e *external) feed(in *core.Inputs) {
	e.mu.Lock()
	defer e.mu.Unlock()
	in.StopButton, e.bumped = in.StopButton || e.pressed || e.bumped, false
	if e.motors == nil {
		return
	}
	failure, age := e.failure, in.Now-e.last.At
	overdue := e.last.HasMetres && age.Seconds() > sensor.Drive.Spec().MaxAge || !e.last.HasMetres && in.Now-e.began > plantStartTime
	if failure == nil && e.waiting && overdue {
		failure = plant.Failure(e.options.Socket, e.askedAt, errors.New("timed out: no answer has come in time"))
	}
	if failure != nil {
		alarm := e.last
		alarm.Alarm = failure.Error()
		in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Drive}, Drive: alarm})
	}
}
