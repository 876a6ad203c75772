package hw

import (
	"errors"
	"sync"
	"time"

	"roverd/battery"
	"roverd/drive"
	"roverd/internal/core/sensor"
	"roverd/internal/hw/driver"
)

const (
	// staleAfter is the age at which a command is no longer sent, so that the controller's own timeout runs out.
	staleAfter = 250 * time.Millisecond

	shortestExchange = 15 * time.Millisecond
	longestPause     = 40 * time.Millisecond
)

// motors keeps the motor controller supplied with the newest wheel command.
type motors struct {
	*device
	cfg      drive.Config
	readings *queue
	volts    *queue // nil unless the controller is also the battery's sensor
	wake     chan struct{}
	sessions int

	mu          sync.Mutex
	wheels      drive.Wheels
	commandedAt time.Duration
}

func newMotors(env Env, cfg drive.Config) *motors {
	return &motors{device: newDevice(env, "the drive"), cfg: cfg, wake: make(chan struct{}, 1), commandedAt: env.Now()}
}

// command sets the wheels' speeds, for staleAfter at the most.
func (m *motors) command(wheels drive.Wheels) {
	m.mu.Lock()
	m.wheels, m.commandedAt = wheels, m.env.Now()
	m.mu.Unlock()
	select {
	case m.wake <- struct{}{}:
	default:
	}
}

func (m *motors) newestCommand() (wheels drive.Wheels, fresh bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.env.Now()-m.commandedAt > staleAfter {
		return drive.Wheels{}, false
	}
	return m.wheels, true
}

func (m *motors) run() error {
	if _, fresh := m.newestCommand(); !fresh {
		return nil
	}
	return withDrive(m.cfg, func(kind driver.Drive, link drive.Link) error {
		err := m.session(kind, link)
		for errors.Is(err, errRunaway) && !m.ending() { // the power stays off until a restart
			m.sleep(longestPause)
		}
		return err
	})
}

func (m *motors) report(reading drive.Reading) {
	m.readings.put(sensor.Sample{Drive: reading})
	if m.volts != nil && reading.Volts > 0 {
		m.volts.put(sensor.Sample{Battery: battery.Reading{At: reading.At, Volts: reading.Volts}})
	}
}

func (m *motors) session(kind driver.Drive, link drive.Link) (err error) {
	controller, err := kind.Open(link, m.cfg, m.env.Now)
	if err != nil {
		return err
	}
	defer func() {
		if failure := controller.Close(); err == nil && failure != nil {
			m.env.Log.Error("the drive does not confirm that it has stopped: " + failure.Error())
		}
	}()
	m.sessions++
	m.connected(controller.Model())
	pause := time.NewTimer(longestPause)
	defer pause.Stop()
	detector := runaway{cfg: m.cfg}
	for wasFresh := true; !m.ending(); {
		began := m.env.Now()
		// When the command goes stale, send one stop and then nothing.
		wheels, fresh := m.newestCommand()
		if fresh || wasFresh {
			reading, err := controller.Exchange(wheels)
			if err != nil {
				return err
			}
			reading.Session = m.sessions
			tripped := detector.update(wheels, reading)
			if tripped {
				reading.Alarm = errRunaway.Error()
				m.report(reading)
				return errRunaway
			}
			m.report(reading)
		}
		wasFresh = fresh
		time.Sleep(began + shortestExchange - m.env.Now())
		pause.Reset(began + longestPause - m.env.Now())
		select {
		case <-m.wake:
		case <-m.ctx.Done():
		case <-pause.C:
		}
	}
	return nil
}

// Halt stops the wheels of a drive that no daemon is running.
func Halt(cfg drive.Config) error {
	return withDrive(cfg, func(kind driver.Drive, link drive.Link) error { return kind.Halt(link, cfg) })
}

var errRunaway = errors.New("a wheel runs away, so the power is off: is its encoder reversed? Try roverd probe drive --turn-wheels")

// A runaway notices a wheel that turns far faster than it was told to, or the other way. A controller
// whose encoder is reversed drives flat out, even when told to stand, so only taking the power off helps.
type runaway struct {
	cfg         drive.Config
	last        drive.Reading
	started     bool
	left, right envelope
	strikes     int
}

// An envelope holds the speeds that a wheel may still have after its recent commands.
type envelope struct{ least, most float64 }

func (e *envelope) include(speed float64) { e.least, e.most = min(e.least, speed), max(e.most, speed) }

// check reports whether speed lies within the envelope, and then moves its bounds towards command by closing.
func (e *envelope) check(speed, command, closing float64) bool {
	const slack = 0.25 // metres a second
	within := speed > e.least-slack && speed < e.most+slack
	e.least, e.most = min(command, e.least+closing), max(command, e.most-closing)
	return within
}

// update takes in a command and a reading, and reports whether a wheel has run away.
func (r *runaway) update(command drive.Wheels, now drive.Reading) bool {
	const window, windows = 100 * time.Millisecond, 3
	if !r.started {
		r.started, r.last = true, now
	}
	r.left.include(command.Left)
	r.right.include(command.Right)
	elapsed := now.At - r.last.At
	if elapsed < window {
		return false
	}
	speed := func(from, to uint32) float64 {
		return r.cfg.Travel(from, to) / elapsed.Seconds()
	}
	closing := r.cfg.Accel / 4 * elapsed.Seconds()
	left := r.left.check(speed(r.last.Left, now.Left), command.Left, closing)
	right := r.right.check(speed(r.last.Right, now.Right), command.Right, closing)
	r.last, r.strikes = now, r.strikes+1
	if left && right {
		r.strikes = 0
	}
	return r.strikes >= windows
}
