package estimate

import (
	"math"

	"roverd/drive"
	"roverd/nav/guard"
)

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
	counts, before := Counts{r.Left, r.Right, true}, s.Odometry.Pose()
	if s.Recalled {
		s.rollOn(counts)
	}
	if s.Odometry.Update(*r); s.Outage.Begun && s.OdometryAge() <= guard.MaxOdometryAge {
		s.endOutage(before)
	}
	s.Alarm, s.Counts, s.Recalled = r.Alarm, counts, false
}
