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
