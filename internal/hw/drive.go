package hw

import (
	"errors"
	"time"

	"roverd/drive"
	"roverd/internal/hw/driver"
)

const (
	// staleAfter is the age at which a command is no longer sent, so that the controller's own timeout runs out.
	staleAfter = 250 * time.Millisecond

	shortestExchange = 15 * time.Millisecond
	longestPause     = 40 * time.Millisecond
)

// A Drive keeps the motor controller supplied with the newest command.
type Drive struct {
	keeper
	command  newest[order]
	reading  newest[drive.Reading]
	wake     chan struct{}
	sessions int
}

type order struct {
	wheels drive.Wheels
	at     time.Duration
}

// StartDrive starts the drive, with the wheels at rest.
func StartDrive(env Env, cfg drive.Config) *Drive {
	d := &Drive{wake: make(chan struct{}, 1)}
	d.command.put(order{at: env.Now()})
	d.start(env, "the drive", func() error {
		if _, fresh := d.newestOrder(); !fresh {
			return nil
		}
		return withDrive(cfg, func(kind driver.Drive, link drive.Link) error {
			err := d.session(kind, link, cfg)
			for errors.Is(err, errRunaway) && !d.ending() { // the power stays off until a reboot
				d.sleep(longestPause)
			}
			return err
		})
	})
	return d
}

// Command sets the wheels' speeds, for staleAfter at the most.
func (d *Drive) Command(wheels drive.Wheels) {
	d.command.put(order{wheels, d.env.Now()})
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

// Take returns the newest reading, if there is one that has not been taken.
func (d *Drive) Take() (drive.Reading, bool) { return d.reading.take() }

func (d *Drive) newestOrder() (wheels drive.Wheels, fresh bool) {
	o, _ := d.command.take()
	if d.env.Now()-o.at > staleAfter {
		return drive.Wheels{}, false
	}
	return o.wheels, true
}

func (d *Drive) session(kind driver.Drive, link drive.Link, cfg drive.Config) (err error) {
	controller, err := kind.Open(link, cfg, d.env.Now)
	if err != nil {
		return err
	}
	defer func() {
		if failure := controller.Close(); err == nil && failure != nil {
			d.env.Log.Error("the drive does not confirm that it has stopped: " + failure.Error())
		}
	}()
	d.sessions++
	d.connected(controller.Model())
	pause := time.NewTimer(longestPause)
	defer pause.Stop()
	wild := runaway{cfg: cfg}
	for wasFresh := true; !d.ending(); {
		began := d.env.Now()
		// The first stale command is a stop. After that there is silence.
		wheels, fresh := d.newestOrder()
		if fresh || wasFresh {
			reading, err := controller.Exchange(wheels)
			if err != nil {
				return err
			}
			if reading.Session = d.sessions; wild.seen(wheels, reading) {
				reading.Alarm = errRunaway.Error()
				d.reading.put(reading)
				return errRunaway
			}
			d.reading.put(reading)
		}
		wasFresh = fresh
		time.Sleep(began + shortestExchange - d.env.Now())
		pause.Reset(began + longestPause - d.env.Now())
		select {
		case <-d.wake:
		case <-d.stopped:
		case <-pause.C:
		}
	}
	return nil
}

// Halt stops the wheels of a drive that no daemon is running.
func Halt(cfg drive.Config) error {
	return withDrive(cfg, func(kind driver.Drive, link drive.Link) error { return kind.Halt(link, cfg) })
}
