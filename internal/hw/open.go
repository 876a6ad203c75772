package hw

import (
	"errors"
	"fmt"
	"io"

	"roverd/battery"
	"roverd/drive"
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

// Claimed returns an error if another process has the drive, or one of the given ports.
func Claimed(motor drive.Config, ports ...string) error {
	for _, path := range append(ports, drivePath(motor)) {
		lock, err := port.Lock(path)
		if errors.Is(err, port.ErrBusy) {
			return err
		} else if err == nil {
			closeQuietly(lock)
		}
	}
	return nil
}

// closeQuietly is for when a failure to close would change nothing.
func closeQuietly(c io.Closer) { _ = c.Close() }
