package device

import (
	"errors"
	"fmt"
	"io"

	"roverd/battery"
	"roverd/battery/ina2xx"
	"roverd/battery/sysfs"
	"roverd/drive"
	"roverd/drive/blvr"
	"roverd/drive/hbridge"
	"roverd/drive/roboclaw"
	"roverd/internal/pinout"
	"roverd/internal/port"
	"roverd/lidar"
	"roverd/lidar/ldlidar"
	"roverd/lidar/rplidar"
	"roverd/lidar/scip"
)

func lidarDrivers() map[string]func(lidar.Link, lidar.Config, lidar.Clock) (lidar.Sensor, error) {
	return map[string]func(lidar.Link, lidar.Config, lidar.Clock) (lidar.Sensor, error){
		"scip":    scip.Open,
		"rplidar": rplidar.Open,
		"ldlidar": ldlidar.Open,
	}
}

type driveDriver struct {
	open       func(drive.Link, drive.Config, drive.Clock) (drive.Controller, error)
	halt       func(drive.Link, drive.Config) error
	probe      func(drive.Link, drive.Config, drive.Clock) (string, drive.Reading, error)
	evenParity bool
	onPins     bool // it has no serial port
}

func driveDrivers() map[string]driveDriver {
	return map[string]driveDriver{
		"roboclaw": {open: roboclaw.Open, halt: roboclaw.Halt, probe: roboclaw.Probe},
		"blvr":     {open: blvr.Open, halt: blvr.Halt, probe: blvr.Probe, evenParity: true},
		"gpio":     {open: openBridge, halt: haltBridge, probe: probeBridge, onPins: true},
	}
}

func openBridge(_ drive.Link, cfg drive.Config, clock drive.Clock) (drive.Controller, error) {
	return hbridge.Open(cfg, clock)
}

func haltBridge(_ drive.Link, cfg drive.Config) error { return hbridge.Halt(cfg) }

func probeBridge(_ drive.Link, cfg drive.Config, clock drive.Clock) (string, drive.Reading, error) {
	bridge, err := hbridge.Open(cfg, clock)
	if err != nil {
		return "", drive.Reading{}, err
	}
	reading, err := bridge.Exchange(drive.Wheels{})
	return bridge.Model(), reading, errors.Join(err, bridge.Close())
}

// withDrive claims the drive's port, or its PWM chip, for as long as use runs.
func withDrive(cfg drive.Config, use func(driveDriver, drive.Link) error) error {
	driver, known := driveDrivers()[cfg.Driver]
	switch {
	case !known:
		return fmt.Errorf("there is no motor.driver %q", cfg.Driver)
	case driver.onPins:
		lock, err := port.Lock(drivePath(cfg))
		if err != nil {
			return err
		}
		defer shut(lock)
		return use(driver, nil)
	}
	return withPort(port.Settings{Path: cfg.Port, Baud: cfg.BaudRate, EvenParity: driver.evenParity}, func(p *port.Port) error {
		return use(driver, p)
	})
}

func drivePath(cfg drive.Config) string {
	if driveDrivers()[cfg.Driver].onPins {
		return cfg.GPIO.PWMChip
	}
	return cfg.Port
}

func withPort(settings port.Settings, use func(*port.Port) error) error {
	p, err := port.Open(settings)
	if err != nil {
		return err
	}
	defer shut(p)
	if err := use(p); err != nil {
		return &talkError{path: settings.Path, received: p.Received(), cause: err}
	}
	return nil
}

// A talkError is a failure on a port that could be opened.
type talkError struct {
	path     string
	received int // bytes
	cause    error
}

func (e *talkError) Error() string { return e.path + ": " + e.cause.Error() }
func (e *talkError) Unwrap() error { return e.cause }

// withBattery opens a battery sensor other than the drive.
func withBattery(cfg battery.Config, use func(battery.Sensor) error) error {
	var sensor battery.Sensor
	var err error
	if cfg.Sensor == "sysfs" {
		sensor, err = sysfs.Open(cfg)
	} else {
		bus, noBus := pinout.OpenI2C(cfg.I2CBus)
		if noBus != nil {
			return noBus
		}
		defer shut(bus)
		sensor, err = ina2xx.Open(bus, cfg)
	}
	if err != nil {
		return err
	}
	return use(sensor)
}

// shut closes what is done with, when a failure to would change nothing.
func shut(c io.Closer) { _ = c.Close() }
