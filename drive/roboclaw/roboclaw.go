// Package roboclaw drives a Basicmicro RoboClaw in packet serial mode.
package roboclaw

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"roverd/drive"
	"roverd/drive/internal/axle"
	"roverd/drive/internal/wire"
)

const (
	defaultAddress = 128
	timeoutTenths  = byte(drive.Timeout / (100 * time.Millisecond))
	voltsEvery     = 100 * time.Millisecond
)

type controller struct {
	line     *wire.Line
	axle     *axle.Axle
	address  byte
	perMetre float64 // counts

	// What this firmware turned out to have.
	model        string
	armed        bool
	singleCounts bool // it reads only one encoder at a time
	statusSize   int  // 0 if it gives none
	hasVolts     bool

	volts   float64
	voltsAt time.Time
}

// Open stops the wheels and arms the controller's timeout. It refuses firmware that has none,
// unless cfg.AcceptNoTimeout is set.
func Open(link drive.Link, cfg drive.Config, clock drive.Clock) (drive.Controller, error) {
	if err := validate(cfg); err != nil {
		return nil, err
	}
	c := newController(link, cfg, clock)
	for _, step := range []func() error{c.Close, c.identify, c.arm} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	if _, err := c.read(); err != nil { // so that a dead controller is not mistaken for old firmware
		return nil, err
	}
	if !c.armed {
		if !cfg.AcceptNoTimeout {
			return nil, fmt.Errorf("%s does not take a timeout, so it would drive on if roverd died: "+
				"update its firmware, or set motor.accept_no_timeout", c.model)
		}
		c.model += ", no timeout"
	}
	return c, nil
}

// Halt takes the power off both motors. Of cfg it uses only the address and the baud rate.
func Halt(link drive.Link, cfg drive.Config) error { return newController(link, cfg, nil).Close() }

// Probe reads the controller, and changes nothing in it.
func Probe(link drive.Link, cfg drive.Config, clock drive.Clock) (model string, r drive.Reading, err error) {
	if err := validate(cfg); err != nil {
		return "", r, err
	}
	c := newController(link, cfg, clock)
	if err := c.identify(); err != nil {
		return "", r, err
	}
	r, err = c.read()
	return c.model, r, err
}

func validate(cfg drive.Config) error {
	cfg.Driver = "roboclaw" // so that the address is checked as a RoboClaw's
	return cfg.Validate()
}

func newController(link drive.Link, cfg drive.Config, clock drive.Clock) *controller {
	return &controller{
		line:     wire.NewLine(link, cfg.BaudRate, 0, clock),
		axle:     axle.New(cfg, cfg.CountsPerRev, [2]bool{}),
		address:  byte(cmp.Or(cfg.Address, defaultAddress)),
		perMetre: 1 / cfg.MetresPerCount(),
	}
}

func (c *controller) Model() string { return c.model }

func (c *controller) Exchange(w drive.Wheels) (drive.Reading, error) {
	var data []byte
	for _, speed := range c.axle.Speeds(w, c.perMetre, math.MaxInt32) {
		data = binary.BigEndian.AppendUint32(data, uint32(speed))
	}
	if err := c.set("setting the speeds", cmdSpeed, data...); err != nil {
		return drive.Reading{}, err
	}
	return c.read()
}

// Close sets the duty to zero, since with a faulty encoder even a speed of zero can run away.
func (c *controller) Close() error { return c.set("stopping", cmdDuty, 0, 0, 0, 0) }

func (c *controller) read() (drive.Reading, error) {
	raw, err := c.counters()
	if err != nil {
		return drive.Reading{}, err
	}
	r := drive.Reading{At: c.line.At()}
	if c.armed { // read after the counters, so that counts from after a restart are never used
		tenths, err := c.get("reading the timeout", cmdTimeout, 1)
		if err != nil {
			return drive.Reading{}, err
		}
		if tenths[0] != timeoutTenths {
			return drive.Reading{}, errors.New("the RoboClaw has restarted: its timeout is no longer set")
		}
	}
	if r.Left, r.Right, err = c.axle.Counts(raw); err != nil {
		return drive.Reading{}, err
	}
	if c.statusSize > 0 {
		status, err := c.get("reading the status", cmdStatus, c.statusSize)
		if err != nil {
			return drive.Reading{}, err
		}
		r.Alarm = alarm(status)
	}
	if c.hasVolts && time.Since(c.voltsAt) >= voltsEvery {
		if err := c.readVolts(); err != nil {
			return drive.Reading{}, err
		}
	}
	r.Volts = c.volts
	return r, nil
}

func (c *controller) counters() (raw [2]uint32, err error) {
	const doing = "reading the encoders"
	if !c.singleCounts {
		data, err := c.get(doing, cmdCounts, 8)
		if err != nil {
			return raw, err
		}
		return [2]uint32{binary.BigEndian.Uint32(data), binary.BigEndian.Uint32(data[4:])}, nil
	}
	for i := range raw {
		data, err := c.get(doing, cmdCountM1+byte(i), 5)
		if err != nil {
			return raw, err
		}
		raw[i] = binary.BigEndian.Uint32(data)
	}
	return raw, nil
}

func (c *controller) readVolts() error {
	data, err := c.get("reading the voltage", cmdVolts, 2)
	if err == nil {
		c.volts, c.voltsAt = float64(binary.BigEndian.Uint16(data))/10, time.Now()
	}
	return err
}

func (c *controller) set(doing string, command byte, data ...byte) error {
	_, err := c.line.Ask(packet(c.address, command, data...), parseAck)
	return c.wrapError(doing, err)
}

func (c *controller) get(doing string, command byte, size int) ([]byte, error) {
	query := []byte{c.address, command}
	data, err := c.line.Ask(query, parseData(query, size))
	return data, c.wrapError(doing, err)
}

func (c *controller) wrapError(doing string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("RoboClaw %d: %s: %w", c.address, doing, err)
}
