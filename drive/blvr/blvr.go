// Package blvr drives a motor controller over a serial link.
package blvr

import (
	"errors"

	"roverd/drive"
)

// Open sets the controller up.
func Open(drive.Link, drive.Config, drive.Clock) (drive.Controller, error) {
	return nil, errors.ErrUnsupported
}

// Halt stops the wheels.
func Halt(drive.Link, drive.Config) error { return errors.ErrUnsupported }

// Probe reads the controller and moves nothing.
func Probe(drive.Link, drive.Config, drive.Clock) (model string, r drive.Reading, err error) {
	return "", drive.Reading{}, errors.ErrUnsupported
}
