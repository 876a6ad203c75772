package blvr

import (
	"errors"
	"fmt"
	"math"
	"time"

	"roverd/drive/internal/wire"
)

const (
	regInputs        = 0x007C
	regAlarmReset    = 0x0180
	regStop          = 0x01BE
	regAlarmStop     = 0x030A
	regGroup         = 0x0980
	regReadMap       = 0x0990
	regWriteMap      = 0x09A8
	regQuickStopRate = 0x0E68
	regLinkTimeout   = 0x138A

	servoOff, servoOn = 0, 1
	resetEveryTime    = 2
	stopAtOnce        = 1
	asQuickStop       = 2
	factoryStopRate   = 1000 // (r/min)/s

	readyTries = 20
	readyPause = 25 * time.Millisecond
)

// formGroup makes the drives one group, which takes and gives both wheels' values in one frame.
func (c *controller) formGroup() error {
	for unit := byte(1); unit <= units; unit++ {
		if _, err := c.ask("forming the group", writeQuery(unit, regGroup, int32(c.group), units, int32(unit))); err != nil {
			return err
		}
	}
	if err := c.setEach("setting the read map", regReadMap, readMap()...); err != nil {
		return err
	}
	return c.setEach("setting the write map", regWriteMap, writeMap()...)
}

// start arms the guards before it switches the motors on.
func (c *controller) start(topRPM float64) error {
	// An old command may still be running. A drive that is switched off or in alarm may decline.
	if _, err := c.try(c.stopQuery()); err != nil && !wire.Declined(err) {
		return c.wrapError(c.group, "stopping", err)
	}
	// These two may be declined too; a link that is broken fails again below.
	rate := max(factoryStopRate, int32(math.Ceil(topRPM*1000/stopMs)))
	_ = c.setEach("choosing the alarm stop", regAlarmStop, asQuickStop) // as from the factory
	if err := c.setEach("setting the alarm stop", regQuickStopRate, rate); err != nil {
		c.model += ", slow alarm stop"
	}
	if err := c.setEach("setting the timeout", regLinkTimeout, timeoutMs); err != nil {
		return err
	}
	for unit := byte(1); unit <= units; unit++ {
		if err := c.checkTimeout(unit); err != nil {
			return err
		}
		// An alarm that stays is reported with the readings.
		for _, query := range [][]byte{writeQuery(unit, regAlarmReset, resetEveryTime), writeQuery(unit, regInputs, servoOn)} {
			if _, err := c.ask("switching on", query); err != nil && !errors.Is(err, wire.ErrRefused) {
				return err
			}
		}
	}
	c.checkedAt = time.Now()
	return c.awaitReady()
}

// awaitReady commands a standstill until the drives take it, or show an alarm.
func (c *controller) awaitReady() (err error) {
	stand := func(lifetime int32) error {
		_, err := c.ask("setting the speeds", c.driveQuery([units]int32{}, stopMs, stopMs, lifetime))
		return err
	}
	for range readyTries {
		err = stand(timeoutMs)
		// Firmware before 3.00 refuses a lifetime. A second try rules out a drive that has only just become ready.
		if errors.Is(err, wire.ErrRefused) {
			if plainErr := stand(0); plainErr == nil {
				err = stand(timeoutMs)
				if errors.Is(err, wire.ErrRefused) {
					c.lifetime, c.model, err = 0, c.model+", no command lifetime", nil
				}
			}
		}
		if err != nil && !errors.Is(err, wire.ErrRefused) {
			return err
		}
		if r, readErr := c.read(); readErr != nil || err == nil || r.Alarm != "" {
			return readErr
		}
		time.Sleep(readyPause)
	}
	return err
}

func (c *controller) checkTimeout(unit byte) error {
	data, err := c.ask("reading the timeout", readQuery(unit, regLinkTimeout, 2))
	if err == nil && value(data, 0) != timeoutMs {
		return fmt.Errorf("BLV-R unit %d: the timeout is %d ms, not %d: the drive has restarted, or did not take it",
			unit, value(data, 0), timeoutMs)
	}
	return err
}

func (c *controller) setEach(doing string, register uint16, values ...int32) error {
	for unit := byte(1); unit <= units; unit++ {
		if _, err := c.ask(doing, writeQuery(unit, register, values...)); err != nil {
			return err
		}
	}
	return nil
}
