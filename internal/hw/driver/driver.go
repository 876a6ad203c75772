// Package driver lists the drivers that a configuration can name. A new one is a line in one of its tables.
package driver

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"periph.io/x/conn/v3/i2c"

	"roverd/battery"
	"roverd/battery/ina2xx"
	"roverd/battery/sysfs"
	"roverd/drive"
	"roverd/drive/blvr"
	"roverd/drive/hbridge"
	"roverd/drive/roboclaw"
	"roverd/internal/pinout"
	"roverd/lidar"
	"roverd/lidar/ldlidar"
	"roverd/lidar/rplidar"
	"roverd/lidar/scip"
)

// External is the driver, of the wheels or of a LiDAR, that talks to a plant. One connection
// serves several devices, so it is in no table.
const External = "external"

// Lidars holds the other values of lidar.driver.
func Lidars() Table[Lidar] {
	return Table[Lidar]{
		"scip":    scip.Open,
		"rplidar": rplidar.Open,
		"ldlidar": ldlidar.Open,
	}
}

// Drives holds the other values of motor.driver.
func Drives() Table[Drive] {
	return Table[Drive]{
		"roboclaw": {Open: roboclaw.Open, Halt: roboclaw.Halt, Probe: roboclaw.Probe},
		"blvr":     {Open: blvr.Open, Halt: blvr.Halt, Probe: blvr.Probe, EvenParity: true},
		"gpio":     {Open: openBridge, Halt: haltBridge, Probe: probeBridge, OnPins: true},
	}
}

// Batteries holds the values of battery.sensor, except "drive" and "none", which need no driver.
func Batteries() Table[Battery] {
	return Table[Battery]{
		"ina219": onI2C(ina2xx.Open),
		"ina226": onI2C(ina2xx.Open),
		"sysfs":  withoutBus(sysfs.Open),
	}
}

// A Table holds drivers by name.
type Table[T Lidar | Drive | Battery] map[string]T

// Names returns the names, sorted.
func (t Table[T]) Names() []string { return slices.Sorted(maps.Keys(t)) }

// Find returns the named driver. There may be none, since a halt uses a configuration that has not been checked.
func (t Table[T]) Find(name string) (T, error) {
	driver, known := t[name]
	if !known {
		return driver, fmt.Errorf("there is no driver %q", name)
	}
	return driver, nil
}

// A Lidar starts a sensor scanning.
type Lidar func(lidar.Link, lidar.Config, lidar.Clock) (lidar.Sensor, error)

// A Drive is all that is done with one kind of motor controller.
type Drive struct {
	Open func(drive.Link, drive.Config, drive.Clock) (drive.Controller, error)
	// Halt stops the wheels in whatever state they were left. The configuration may have mistakes.
	Halt func(drive.Link, drive.Config) error
	// Probe returns the model and a reading, and moves nothing.
	Probe      func(drive.Link, drive.Config, drive.Clock) (string, drive.Reading, error)
	EvenParity bool
	OnPins     bool // it has no serial port, and its link is nil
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

// A Battery holds a sensor open for as long as use runs.
type Battery func(cfg battery.Config, use func(battery.Sensor) error) error

func withoutBus(open func(battery.Config) (battery.Sensor, error)) Battery {
	return func(cfg battery.Config, use func(battery.Sensor) error) error {
		sensor, err := open(cfg)
		if err != nil {
			return err
		}
		return use(sensor)
	}
}

func onI2C(open func(i2c.Bus, battery.Config) (battery.Sensor, error)) Battery {
	return func(cfg battery.Config, use func(battery.Sensor) error) error {
		bus, err := pinout.OpenI2C(cfg.I2CBus)
		if err != nil {
			return err
		}
		defer func() { _ = bus.Close() }() // a failure would change nothing
		sensor, err := open(bus, cfg)
		if err != nil {
			return err
		}
		return use(sensor)
	}
}
