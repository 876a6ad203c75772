package scan

import (
	"slices"

	"roverd/lidar"
)

// Upright turns a raw scan into what an upright sensor on the same mount would give, to be drawn or listed.
// Masked beams lose their echoes, and min_range replaces the model's blind range.
func (c Config) Upright(s *lidar.Scan) {
	c.MinAngleDeg, c.MaxAngleDeg = -180, 180 // what lies beyond the sector is real, and worth showing
	for i := range s.Ranges {
		if !c.Uses(s.AngleMin + float64(i)*s.Step) {
			s.Ranges[i] = 0
		}
	}
	if c.MinRange != nil {
		const leastRange = 0.02 // below this a range is an error code
		s.RangeMin = float32(max(*c.MinRange, leastRange))
	}
	if c.UpsideDown {
		last := len(s.Ranges) - 1
		slices.Reverse(s.Ranges)
		slices.Reverse(s.Intensities)
		s.AngleMin, s.First, s.Clockwise = -s.AngleMin-float64(last)*s.Step, last-s.First, !s.Clockwise
	}
}
