package hw

import (
	"errors"
	"fmt"
	"time"

	"roverd/battery"
	"roverd/drive"
	"roverd/internal/hw/driver"
	"roverd/internal/hw/port"
	"roverd/lidar"
)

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

// ProbeLidar returns a LiDAR's model, and its first whole revolution.
func ProbeLidar(cfg lidar.Config) (model string, scan lidar.Scan, err error) {
	err = withLidar(cfg, func(open driver.Lidar, p *port.Port) error {
		sensor, err := open(p, cfg, stopwatch())
		if err != nil {
			return err
		}
		err = sensor.Next(&scan)
		model = sensor.Model()
		_ = sensor.Stop() // the scan is good even if this fails
		return err
	})
	return model, scan, diagnose(err)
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
