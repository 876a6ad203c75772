package senses

import (
	"math"

	"roverd/drive"
	"roverd/lidar"
)

// surrounded reports whether a scan has near echoes in nearly every direction that the sensor looks in.
func surrounded(scan *lidar.Scan) bool {
	const parts, near = 8, 3.0 // metres
	var echoes [parts]int
	for i := range scan.Ranges {
		if r, ok := scan.Echo(i); ok && r <= near {
			echoes[i*parts/len(scan.Ranges)]++
		}
	}
	filled := 0
	for _, n := range echoes {
		if n > len(scan.Ranges)/parts/8 {
			filled++
		}
	}
	return filled >= parts*3/4
}

func empty(scan *lidar.Scan) bool {
	for i := range scan.Ranges {
		if _, ok := scan.Echo(i); ok {
			return false
		}
	}
	return true
}

// believe reports whether a scan is to be taken in. Walls all around do not vanish at once: a
// sensor that says so is blinded, and counts as silent until it sees again.
func (s *Senses) believe(scan *Scan) bool {
	if scan.Sensor < 0 || scan.Sensor >= len(s.Sight) {
		return false
	}
	sight := &s.Sight[scan.Sensor]
	if sight.Blinded = sight.Surrounded && empty(&scan.Scan); !sight.Blinded {
		sight.Surrounded = surrounded(&scan.Scan)
	}
	return !sight.Blinded
}

// A Sight is what is known of how one LiDAR sees.
type Sight struct{ Surrounded, Blinded bool }

// TrustEmptyScans takes an operator's word that there is nothing to be seen.
func (s *Senses) TrustEmptyScans() { clear(s.Sight) }

// watchWheels counts the time for which a wheel has been told to turn, and has not.
func (s *Senses) watchWheels() {
	const slowest, share = 0.05, 0.2 // metres a second; and of the commanded speed
	lags := func(want, got float64) bool { return math.Abs(want) > slowest && got/want < share }
	want, got := s.wheels.Wheels(s.view.Commanded), s.wheels.Wheels(s.view.Moving)
	if s.Stalling += s.view.Tick; !lags(want.Left, got.Left) && !lags(want.Right, got.Right) {
		s.Stalling = max(0, s.Stalling-3*s.view.Tick)
	}
}

// WheelStalled reports whether a wheel does not turn, or turns the wrong way.
func (s *Senses) WheelStalled() bool {
	const limit = 1.0 // seconds beyond the drive's delay
	return s.Stalling > limit+s.wheels.Delay
}

func (s *Senses) noteDrive(r *drive.Reading) {
	s.Odometry.Update(*r)
	s.Alarm = r.Alarm
}
