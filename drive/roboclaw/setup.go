package roboclaw

import (
	"cmp"
	"errors"

	"roverd/drive/internal/wire"
)

// identify finds out what the firmware can do. It answers a command that it lacks with silence.
func (c *controller) identify() error {
	_, err := c.counters()
	if wire.Unanswered(err) {
		c.singleCounts = true
		_, err = c.counters()
	}
	if err != nil {
		return err
	}

	c.model = "RoboClaw"
	query := []byte{c.address, cmdVersion}
	version, versionErr := c.line.Ask(query, parseText(query))
	if versionErr == nil {
		c.model = cmp.Or(printable(version), c.model)
	}
	statusErr := c.measureStatus()
	if statusErr != nil {
		c.model += ", no status"
	}
	voltsErr := c.readVolts()
	c.hasVolts = voltsErr == nil
	for _, err := range []error{versionErr, statusErr, voltsErr} {
		if err != nil && !wire.Unanswered(err) {
			return err
		}
	}
	return nil
}

// measureStatus finds the status's size, which the version does not tell.
func (c *controller) measureStatus() (err error) {
	query := []byte{c.address, cmdStatus}
	for range wire.Tries {
		var got []byte
		if got, err = c.line.Try(query, parseData(query, 4)); err == nil {
			c.statusSize = 4
		} else if errors.Is(err, wire.ErrShort) && len(got) == 4 {
			if _, err = parseData(query, 2)(got); err == nil {
				c.statusSize = 2
			}
		}
		if !wire.Unanswered(err) {
			break
		}
	}
	return err
}

// arm sets the timeout. Only reading it back counts, as some firmware does not acknowledge it.
func (c *controller) arm() error {
	query := []byte{c.address, cmdTimeout}
	for try := 0; try < wire.Tries && !c.armed; try++ {
		_, err := c.line.Try(packet(c.address, cmdSetTimeout, timeoutTenths), parseAck)
		if err == nil || wire.Unanswered(err) {
			var tenths []byte
			tenths, err = c.line.Try(query, parseData(query, 1))
			c.armed = err == nil && tenths[0] == timeoutTenths
		}
		if err != nil && !wire.Unanswered(err) {
			return c.wrapError("setting the timeout", err)
		}
	}
	return nil
}
