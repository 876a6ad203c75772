package hw

import (
	"errors"
	"fmt"
	"io"
	"time"

	"roverd/battery"
	"roverd/drive"
	"roverd/internal/config"
	"roverd/internal/hw/driver"
	"roverd/internal/hw/port"
	"roverd/lidar"
)

// withLidar claims a LiDAR's port for as long as use runs.
func withLidar(cfg lidar.Config, use func(driver.Lidar, *port.Port) error) error {
	open, err := driver.Lidars().Find(cfg.Driver)
	if err != nil {
		return fmt.Errorf("lidar.driver: %w", err)
	}
	return withPort(port.Settings{Path: cfg.Path, Baud: cfg.BaudRate, Streams: true}, func(p *port.Port) error { return use(open, p) })
}

// withDrive claims the drive's port, or its PWM chip, for as long as use runs.
func withDrive(cfg drive.Config, use func(driver.Drive, drive.Link) error) error {
	if cfg.Driver == driver.External {
		return withPlantAsDrive(cfg, use)
	}
	kind, err := driver.Drives().Find(cfg.Driver)
	switch {
	case err != nil:
		return fmt.Errorf("motor.driver: %w", err)
	case kind.OnPins:
		lock, err := port.Lock(drivePath(cfg))
		if err != nil {
			return err
		}
		defer closeQuietly(lock)
		return use(kind, nil)
	}
	return withPort(port.Settings{Path: cfg.Port, Baud: cfg.BaudRate, EvenParity: kind.EvenParity}, func(p *port.Port) error {
		return use(kind, p)
	})
}

func drivePath(cfg drive.Config) string {
	if driver.Drives()[cfg.Driver].OnPins {
		return cfg.GPIO.PWMChip
	}
	return cfg.Port
}

// withBattery opens a battery sensor other than the drive for as long as use runs.
func withBattery(cfg battery.Config, use func(battery.Sensor) error) error {
	with, err := driver.Batteries().Find(cfg.Sensor)
	if err != nil {
		return fmt.Errorf("battery.sensor: %w", err)
	}
	return with(cfg, use)
}

func withPort(settings port.Settings, use func(*port.Port) error) error {
	p, err := port.Open(settings)
	if err != nil {
		return err
	}
	defer closeQuietly(p)
	if err := use(p); err != nil {
		return &protocolError{path: settings.Path, received: p.Received(), cause: err}
	}
	return nil
}

// A protocolError is a failure on a port that could be opened.
type protocolError struct {
	path     string
	received int // bytes
	cause    error
}

func (e *protocolError) Error() string { return e.path + ": " + e.cause.Error() }
func (e *protocolError) Unwrap() error { return e.cause }

// Claimed returns an error if another process has the drive, or a LiDAR.
func Claimed(c *config.Config) error {
	var ports []string
	for _, l := range c.Lidars {
		ports = append(ports, l.Path)
	}
	for _, path := range append(ports, drivePath(c.Motor)) {
		if path == "" {
			continue
		}
		lock, err := port.Lock(path)
		if errors.Is(err, port.ErrBusy) {
			return err
		} else if err == nil {
			closeQuietly(lock)
		}
		release, err := claimPlant(path)
		if errors.Is(err, port.ErrBusy) {
			return err
		} else if err == nil {
			release()
		}
	}
	return nil
}

// closeQuietly is for when a failure to close would change nothing.
func closeQuietly(c io.Closer) { _ = c.Close() }

func stopwatch() func() time.Duration {
	start := time.Now()
	return func() time.Duration { return time.Since(start) }
}

// diagnose says what a failure to talk to a device most likely means.
func diagnose(err error) error {
	switch e, opened := errors.AsType[*protocolError](err); {
	case !opened:
		return err
	case e.received == 0:
		return fmt.Errorf("%s: no bytes: is it powered, and on this port, with this driver and baud? (%w)", e.path, e.cause)
	default:
		return fmt.Errorf("%s: bytes, but no valid frame: wrong driver or baud? (%w)", e.path, e.cause)
	}
}

// ProbeLidar returns a LiDAR's model, and its whole revolutions of about two seconds. Unless it fails there is at least one.
func ProbeLidar(cfg lidar.Config) (model string, scans []lidar.Scan, err error) {
	const span, most = 2 * time.Second, 80
	err = withLidar(cfg, func(open driver.Lidar, p *port.Port) error {
		now := stopwatch()
		sensor, err := open(p, cfg, now)
		if err != nil {
			return err
		}
		defer func() { _ = sensor.Stop() }() // the scans are good even if this fails
		model = sensor.Model()
		scans = make([]lidar.Scan, 1)
		if err := sensor.Next(&scans[0]); err != nil {
			scans = nil
			return err
		}
		for end := now() + span; now() < end && len(scans) < most; {
			var scan lidar.Scan
			failure := sensor.Next(&scan)
			if failure != nil {
				break // the count of scans shows it
			}
			scans = append(scans, scan)
		}
		return nil
	})
	return model, scans, diagnose(err)
}

// ProbeDrive returns a motor controller's model and a reading. It moves nothing.
func ProbeDrive(cfg drive.Config) (model string, reading drive.Reading, err error) {
	err = withDrive(cfg, func(kind driver.Drive, link drive.Link) (err error) {
		model, reading, err = kind.Probe(link, cfg, stopwatch())
		return err
	})
	return model, reading, diagnose(err)
}

// ProbeBattery returns the model and a reading of a battery's sensor other than the drive.
func ProbeBattery(cfg battery.Config) (model string, reading battery.Reading, err error) {
	err = withBattery(cfg, func(sensor battery.Sensor) (err error) {
		model = sensor.Model()
		reading, err = sensor.Read()
		return err
	})
	return model, reading, err
}
