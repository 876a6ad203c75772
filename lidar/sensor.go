package lidar

import (
	"io"
	"time"
)

// A Link is the connection to a sensor: a serial port, or a socket.
type Link interface {
	// Read returns 0 and no error when nothing has come for some milliseconds. Write does not wait for long.
	io.ReadWriter
	// Discard drops what has come and has not been read.
	Discard() error
	// SetDTR and SetBaud fail on a link that has no such thing.
	SetDTR(high bool) error
	SetBaud(rate int) error
}

// A Clock reads the time that scans are stamped with.
type Clock func() time.Duration

// A Sensor is a LiDAR that is scanning. Each protocol's package has an Open that returns one.
type Sensor interface {
	// Model names the sensor, as well as it can be told.
	Model() string
	// Next waits for the next whole revolution, and reuses the scan's ranges. It fails in
	// time if none comes. After an error the sensor is to be stopped, and opened anew.
	Next(scan *Scan) error
	// Stop ends the scanning, and stops the motor if it can. It does not close the link.
	Stop() error
}
