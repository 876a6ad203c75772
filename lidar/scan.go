package lidar

import (
	"math"
	"time"
)

// MaxBeams is the most ranges that one scan may hold.
const MaxBeams = 8192

// A Scan is one revolution of evenly spaced ranges, anticlockwise in the sensor's frame.
type Scan struct {
	At       time.Duration `json:"at"` // when it was taken, on the control loop's clock
	AngleMin float64       `json:"angle_min"`
	Step     float64       `json:"step"`
	RangeMin float32       `json:"range_min"`
	RangeMax float32       `json:"range_max"`
	Ranges   []float32     `json:"ranges"`
}

// Echo returns the range of beam i; ok is false if the beam found nothing.
// Zero, negative, infinite and not-a-number ranges are no echo, and nor are
// those outside the sensor's limits, which is where it puts its error codes.
func (s *Scan) Echo(i int) (metres float64, ok bool) {
	r := s.Ranges[i]
	return float64(r), r > 0 && r >= s.RangeMin && r <= s.RangeMax && r <= math.MaxFloat32
}
