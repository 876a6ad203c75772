// Package ina2xx reads a pack's voltage and current from an INA219 or INA226.
//
// The current is worked out from the shunt's voltage. The chips' own current register is not used,
// as it reads zero after a reset.
package ina2xx

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"periph.io/x/conn/v3/i2c"

	"roverd/battery"
)

const (
	regConfig = 0x00
	regShunt  = 0x01
	regBus    = 0x02
	regMaker  = 0xFE
	regDie    = 0xFF

	maker226 = 0x5449
	die226   = 0x226 // the register's last four bits are the revision
)

// A chip holds what differs between the two.
type chip struct {
	name      string
	config    uint16  // the widest ranges, and an average over about 140 ms, as motor current is pulsed
	shuntStep float64 // volts
	busShift  int     // the bits below are flags
	busStep   float64 // volts
	maxVolts  float64
}

// settle is how long the first average takes, with a margin.
const settle = 160 * time.Millisecond

type sensor struct {
	chip
	dev  i2c.Dev
	ohms float64 // negative if the shunt is wired the other way round
}

// Open sets up the chip that cfg.Sensor names, and waits for its first measurement. The bus stays
// the caller's. A transfer has no timeout, so keep Open and Read off the control loop.
func Open(bus i2c.Bus, cfg battery.Config) (battery.Sensor, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	s := &sensor{dev: i2c.Dev{Bus: bus, Addr: uint16(cfg.I2CAddress)}, ohms: cfg.ShuntOhms}
	if cfg.InvertCurrent {
		s.ohms = -s.ohms
	}
	switch cfg.Sensor {
	case "ina219":
		s.chip = chip{name: "INA219", config: 0x3FFF, shuntStep: 10e-6, busShift: 3, busStep: 4e-3, maxVolts: 26}
	case "ina226":
		s.chip = chip{name: "INA226", config: 0x4727, shuntStep: 2.5e-6, busStep: 1.25e-3, maxVolts: 36}
	default:
		return nil, fmt.Errorf("sensor is %q, but must be ina219 or ina226", cfg.Sensor)
	}
	if err := s.identify(cfg.Sensor == "ina226"); err != nil {
		return nil, s.named(err)
	}
	if err := s.configure(); err != nil {
		return nil, s.named(err)
	}
	return s, nil
}

// identify checks which chip this is. The two share addresses, and the wrong one gives plausible values.
func (s *sensor) identify(want226 bool) error {
	maker, err := s.register(regMaker)
	var die uint16
	if err == nil && maker == maker226 {
		die, err = s.register(regDie)
	}
	switch {
	case want226 && err != nil:
		return err
	case want226 && die>>4 != die226:
		return fmt.Errorf("the chip's identity is %04X %04X, so it is no INA226: is it an INA219?", maker, die)
	case !want226 && maker == maker226: // an INA219 has no such register, and may refuse the read
		return fmt.Errorf("the chip's identity is %04X %04X, so it is no INA219: is it an INA226?", maker, die)
	}
	return nil
}

func (s *sensor) configure() error {
	if err := s.dev.Tx(binary.BigEndian.AppendUint16([]byte{regConfig}, s.config), nil); err != nil {
		return fmt.Errorf("writing the configuration: %w", err)
	}
	time.Sleep(settle)
	got, err := s.register(regConfig)
	if err == nil && got != s.config {
		return fmt.Errorf("the configuration reads %04X after %04X was written: is it another chip?", got, s.config)
	}
	return err
}

func (s *sensor) register(number byte) (uint16, error) {
	var value [2]byte
	if err := s.dev.Tx([]byte{number}, value[:]); err != nil {
		return 0, fmt.Errorf("reading register %#02x: %w", number, err)
	}
	return binary.BigEndian.Uint16(value[:]), nil
}

func (s *sensor) named(err error) error {
	return fmt.Errorf("%s at %#02x on %s: %w", s.name, s.dev.Addr, s.dev.Bus, err)
}

func (s *sensor) Model() string { return s.name }

func (s *sensor) Read() (battery.Reading, error) {
	config, err := s.register(regConfig)
	if err == nil && config != s.config { // a reset has lost the averaging
		err = s.configure()
	}
	if err != nil {
		return battery.Reading{}, s.named(err)
	}
	shunt, errShunt := s.register(regShunt)
	bus, errBus := s.register(regBus)
	if err := errors.Join(errShunt, errBus); err != nil {
		return battery.Reading{}, s.named(err)
	}
	volts := float64(bus>>s.busShift) * s.busStep
	if volts > s.maxVolts {
		return battery.Reading{}, s.named(fmt.Errorf("reads %.1f V, but the chip is made for at most %v V", volts, s.maxVolts))
	}
	return battery.Reading{Volts: volts, Amps: float64(int16(shunt)) * s.shuntStep / s.ohms, HasAmps: true}, nil
}
