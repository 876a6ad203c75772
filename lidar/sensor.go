package lidar

import (
	"io"
	"math"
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
	// Model names the sensor as exactly as it can be identified.
	Model() string
	// Next waits for the next whole revolution, and reuses the scan's slices. It fails in
	// time if none comes. After an error the sensor is to be stopped, and opened anew.
	Next(scan *Scan) error
	// Stop ends the scanning, and stops the motor if it can. It does not close the link.
	Stop() error
}

// MaxBeams is the most ranges that one scan may hold.
const MaxBeams = 8192

// A Scan is one revolution of evenly spaced ranges, anticlockwise in the sensor's frame.
type Scan struct {
	At       time.Duration `json:"at"` // the middle of the sweep, on the control loop's clock
	AngleMin float64       `json:"angle_min"`
	Step     float64       `json:"step"`
	RangeMin float32       `json:"range_min"`
	RangeMax float32       `json:"range_max"`
	Ranges   []float32     `json:"ranges"`

	// Intensities is empty, or has the strength of each echo, from 0 to 255. A matt white wall gives about 200.
	Intensities []uint8 `json:"intensities,omitempty"`

	// The beams were taken BeamSec seconds apart, beginning with beam First and going round the ends of
	// Ranges if need be. With a BeamSec of 0 they count as taken all at once.
	BeamSec   float64 `json:"beam_sec,omitempty"`
	First     int     `json:"first,omitempty"`
	Clockwise bool    `json:"clockwise,omitempty"` // the head turns towards lower indexes
}

// CopyFrom makes s a copy of from that shares no memory with it. It reuses the slices of s.
func (s *Scan) CopyFrom(from *Scan) {
	ranges, intensities := s.Ranges[:0], s.Intensities[:0]
	ranges, intensities = append(ranges, from.Ranges...), append(intensities, from.Intensities...)
	*s = *from
	s.Ranges, s.Intensities = ranges, intensities
}

// Offset returns the seconds after At at which beam i was taken. It is negative in the first half of the sweep.
func (s *Scan) Offset(i int) float64 {
	n, turn := len(s.Ranges), i-s.First
	if s.Clockwise {
		turn = -turn
	}
	turn %= n
	if turn < 0 {
		turn += n
	}
	return (float64(turn) - float64(n-1)/2) * s.BeamSec
}

// Echo returns the range of beam i; ok is false if the beam found nothing.
// Zero, negative, infinite and not-a-number ranges are no echo, and nor are
// those outside the sensor's limits, which is where it puts its error codes.
func (s *Scan) Echo(i int) (metres float64, ok bool) {
	r := s.Ranges[i]
	return float64(r), r > 0 && r >= s.RangeMin && r <= s.RangeMax && r <= math.MaxFloat32
}
