// Package blvr drives a pair of Oriental Motor BLV-R drives over Modbus RTU, as one group.
// The link must have even parity.
package blvr

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"roverd/drive"
	"roverd/drive/internal/axle"
	"roverd/drive/internal/wire"
)

const (
	units        = 2 // with the addresses 1 and 2
	defaultGroup = 15
	countsPerRev = 36000
	ratedRPM     = 4000

	typeSpeed         = 16
	typeSpeedExtended = 48
	trigger           = 1

	timeoutMs = int32(drive.Timeout / time.Millisecond)
	// Each command starts its ramp afresh, so a long one would add to the daemon's own.
	followMs = 30
	// stopMs and the timeout together stay under half a second.
	stopMs = 150

	checkEvery = 250 * time.Millisecond
)

type controller struct {
	line      *wire.Line
	axle      *axle.Axle
	group     byte
	perMetre  float64 // r/min for 1 m/s
	operation int32
	lifetime  int32 // ms; 0 if the firmware has none
	model     string

	checked   int // the unit whose timeout was read last
	checkedAt time.Time
}

// Open sets both drives up, clears their alarms, arms their guards and switches their motors on.
func Open(link drive.Link, cfg drive.Config, clock drive.Clock) (drive.Controller, error) {
	c, err := connect(link, cfg, clock)
	if err != nil {
		return nil, err
	}
	if err := c.start(min(cfg.Speed*c.perMetre, ratedRPM)); err != nil {
		return nil, err
	}
	return c, nil
}

// Halt stops both drives, whether or not they have been set up. Of cfg it uses only the address and the baud rate.
func Halt(link drive.Link, cfg drive.Config) error {
	c := newController(link, cfg, nil)
	err := c.stopEach()
	// This also ends the last command's lifetime. Drives that have not been set up do not answer it.
	if _, groupErr := c.try(c.stopQuery()); groupErr == nil {
		return nil
	}
	return err
}

// Probe forms the group and reads it. It neither switches the motors on nor arms a timeout.
func Probe(link drive.Link, cfg drive.Config, clock drive.Clock) (model string, r drive.Reading, err error) {
	c, err := connect(link, cfg, clock)
	if err != nil {
		return "", r, err
	}
	r, err = c.read()
	return c.model, r, err
}

func connect(link drive.Link, cfg drive.Config, clock drive.Clock) (*controller, error) {
	cfg.Driver = "blvr" // so that the address is checked as a group's
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	c := newController(link, cfg, clock)
	return c, c.formGroup()
}

func newController(link drive.Link, cfg drive.Config, clock drive.Clock) *controller {
	// A drive drops a query that comes within 3 ms of a reply, or 5 ms at 9600 baud.
	gap := max(3500*time.Microsecond, 5*wire.ByteTime(cfg.BaudRate))
	c := &controller{
		line:      wire.NewLine(link, cfg.BaudRate, gap, clock),
		axle:      axle.New(cfg, countsPerRev, [2]bool{!cfg.SwapSides, cfg.SwapSides}), // the right motor faces the other way
		group:     byte(cmp.Or(cfg.Address, defaultGroup)),
		perMetre:  60 * cfg.GearRatio / (math.Pi * cfg.WheelDiameter),
		operation: typeSpeed,
		lifetime:  timeoutMs,
		model:     "Oriental Motor BLV-R",
	}
	if cfg.MotionExtension {
		c.operation = typeSpeedExtended
	}
	return c
}

func (c *controller) Model() string { return c.model }

func (c *controller) Exchange(w drive.Wheels) (drive.Reading, error) {
	query := c.driveQuery(c.axle.Speeds(w, c.perMetre, ratedRPM), followMs, followMs, c.lifetime)
	_, driveErr := c.ask("setting the speeds", query)
	if driveErr != nil && !errors.Is(driveErr, wire.ErrRefused) {
		return drive.Reading{}, driveErr
	}
	r, err := c.read()
	switch {
	case err != nil:
	case driveErr != nil && r.Alarm != "": // the alarm explains the refusal, but the other drive may be running
		if stopErr := c.stopEach(); !errors.Is(stopErr, wire.ErrRefused) {
			err = stopErr
		}
	case driveErr != nil:
		_, err = c.ask("setting the speeds", query) // it may have been busy
	case time.Since(c.checkedAt) >= checkEvery:
		// A drive that restarts leaves the group, unless someone has saved the group in it.
		c.checked, c.checkedAt = c.checked%units+1, time.Now()
		err = c.checkTimeout(byte(c.checked))
	}
	if err != nil {
		return drive.Reading{}, err
	}
	return r, nil
}

// Close leaves the motors holding the rover. Only when they have taken the stop does it disarm
// the timeout, which would raise an alarm.
func (c *controller) Close() error {
	if _, err := c.try(c.stopQuery()); err != nil {
		if err := c.stopEach(); err != nil {
			return err
		}
	}
	return c.setEach("clearing the timeout", regLinkTimeout, 0)
}

// writeMap lists the operation type, position, speed, the two ramps and the trigger.
func writeMap() []int32 { return []int32{0x2D, 0x2E, 0x2F, 0x30, 0x31, 0x33} }

func (c *controller) driveQuery(rpm [units]int32, upMs, downMs, lifetimeMs int32) []byte {
	values := make([]int32, 0, units*6)
	for _, speed := range rpm {
		values = append(values, c.operation, 0, speed, upMs, downMs, lifetimeMs<<16|trigger)
	}
	return writeQuery(c.group, 0, values...)
}

func (c *controller) stopQuery() []byte { return c.driveQuery([units]int32{}, stopMs, stopMs, 0) }

// stopEach needs no set-up. It takes the drives in turn, so that a dead one does not hold up the other's stop.
func (c *controller) stopEach() error {
	errs := [units]error{wire.ErrSilent, wire.ErrSilent}
	for range 2 {
		for i := range errs {
			if errs[i] == nil {
				continue
			}
			unit := byte(i + 1)
			_, err := c.try(writeQuery(unit, regStop, stopAtOnce))
			if errors.Is(err, wire.ErrRefused) {
				_, err = c.try(writeQuery(unit, regInputs, servoOff))
			}
			errs[i] = c.wrapError(unit, "stopping", err)
		}
	}
	return errors.Join(errs[:]...)
}

func (c *controller) try(query []byte) ([]byte, error) { return c.line.Try(query, parseReply(query)) }

func (c *controller) ask(doing string, query []byte) ([]byte, error) {
	data, err := c.line.Ask(query, parseReply(query))
	return data, c.wrapError(query[0], doing, err)
}

func (c *controller) wrapError(address byte, doing string, err error) error {
	switch {
	case err == nil:
		return nil
	case address == c.group:
		return fmt.Errorf("BLV-R group %d: %s: %w", address, doing, err)
	}
	return fmt.Errorf("BLV-R unit %d: %s: %w", address, doing, err)
}
