package drive

import (
	"io"
	"time"
)

// Timeout is how long a controller keeps the wheels turning without a new command.
const Timeout = 300 * time.Millisecond

// A Link is the serial port of a controller.
type Link interface {
	// Read returns 0 and no error when nothing has come for some milliseconds. Write does not wait for long.
	io.ReadWriter
	// Discard drops what has come and has not been read.
	Discard() error
}

// A Clock reads the time that readings are stamped with.
type Clock func() time.Duration

// A Controller turns the wheels. Each driver's package has an Open that returns one, with the
// wheels at rest, alarms cleared and the Timeout armed. It is for one goroutine.
type Controller interface {
	// Model names the controller as exactly as it can be identified.
	Model() string
	// Exchange commands the wheels' speeds, and reads the encoders. It leaves Reading.Session
	// alone. After an error the controller is to be closed, and opened anew.
	Exchange(Wheels) (Reading, error)
	// Close stops the wheels. It does not close the link.
	Close() error
}
