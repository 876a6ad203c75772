package driver

import (
	"errors"

	"periph.io/x/conn/v3/i2c"

	"roverd/battery"
	"roverd/drive"
	"roverd/drive/hbridge"
	"roverd/internal/pinout"
	"roverd/lidar"
)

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
