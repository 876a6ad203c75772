package senses

import (
	"math"

	"roverd/drive"
	"roverd/lidar"
	"roverd/nav/grid"
	"roverd/nav/guard"
)

// surrounded reports whether a scan has echoes in nearly every direction that the sensor looks in,
// and so well within its range that they cannot drop out of it from one scan to the next.
func surrounded(scan *lidar.Scan) bool {
	const parts = 8
	near := 0.75 * float64(scan.RangeMax)
	beams, filled := len(scan.Ranges), 0
	first := func(part int) int { return (part*beams + parts - 1) / parts }
	for part := range parts {
		lacking := beams/parts/8 + 1
		for i, end := first(part), first(part+1); i < end && lacking > 0; i++ {
			if r, ok := scan.Echo(i); ok && r <= near {
				lacking--
			}
		}
		if lacking == 0 {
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

// walledIn reports whether the map has walls nearby, in nearly every direction.
func (s *Senses) walledIn(sensorRange float32) bool {
	const rays, near = 16, 5.0 // metres
	m, here, hits := s.view.Map, s.Origin.Compose(s.Odometry.Pose()), 0
	if m == nil {
		return false
	}
	for range rays {
		here.Yaw += 2 * math.Pi / rays
		ahead := here.Frame().Ahead
		for d := 0.0; d < min(near, 0.75*float64(sensorRange)); d += m.Resolution / 2 {
			if x, y, ok := m.Locate(here.Add(ahead.Scale(d))); ok && m.At(x, y) == grid.Occupied {
				hits++
				break
			}
		}
	}
	return hits >= rays*3/4
}

// believe reports whether a scan is to be taken in. Walls all around do not vanish: a sensor that sees nothing
// where it has just seen them, or where the map has them, is blinded, and counts as silent until it sees again.
func (s *Senses) believe(scan *Scan) bool {
	if scan.Sensor < 0 || scan.Sensor >= len(s.Sight) {
		return false
	}
	sight := &s.Sight[scan.Sensor]
	if !empty(&scan.Scan) {
		*sight = Sight{Surrounded: surrounded(&scan.Scan)}
	} else if !sight.Trusted {
		sight.WalledIn = s.walledIn(scan.RangeMax)
		sight.Blinded = sight.Surrounded || sight.WalledIn
	}
	return !sight.Blinded
}

// A Sight is what is known of how one LiDAR sees.
type Sight struct {
	Surrounded bool `json:"surrounded,omitempty"` // in its last scan that showed anything
	WalledIn   bool `json:"walled_in,omitempty"`  // by the map, while it shows nothing
	Blinded    bool `json:"blinded,omitempty"`
	Trusted    bool `json:"trusted,omitempty"` // to be right in showing nothing, until it shows something
}

// TrustEmptyScans takes an operator's word that a blinded LiDAR has nothing to see, and reports whether it did.
// It does not if the LiDAR and the map have agreed that there are walls.
func (s *Senses) TrustEmptyScans() (trusted bool) {
	for i, sight := range s.Sight {
		if sight.Blinded && (!sight.Surrounded || !sight.WalledIn) {
			s.Sight[i], trusted = Sight{Trusted: true}, true
		}
	}
	return trusted
}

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
