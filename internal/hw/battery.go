package hw

import (
	"time"

	"roverd/battery"
)

const batteryPeriod = 100 * time.Millisecond

// A Battery polls a sensor of its own: an INA2xx, or the kernel's.
type Battery struct {
	keeper
	reading newest[battery.Reading]
}

// StartBattery returns nil if the battery has no sensor of its own.
func StartBattery(env Env, cfg battery.Config) *Battery {
	if cfg.Sensor == "drive" || cfg.Sensor == "none" {
		return nil
	}
	b := &Battery{}
	b.start(env, "the battery's sensor", func() error { return withBattery(cfg, b.session) })
	return b
}

func (b *Battery) session(sensor battery.Sensor) error {
	for first := true; !b.ending(); first = false {
		reading, err := sensor.Read()
		if err != nil {
			return err
		}
		if reading.At = b.env.Now(); first {
			b.connected(sensor.Model())
		}
		b.reading.put(reading)
		b.sleep(batteryPeriod)
	}
	return nil
}

// Take returns the newest reading, if there is one that has not been taken.
func (b *Battery) Take() (battery.Reading, bool) { return b.reading.take() }
