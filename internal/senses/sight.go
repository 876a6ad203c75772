package senses

import (
	"roverd/lidar"
	"roverd/nav"
	"roverd/nav/grid"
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

// walledIn reports whether the map has walls that a LiDAR cannot have overlooked.
func (s *Senses) walledIn(scan *Scan) bool {
	const rays, near = 32, 10.0 // metres
	m, sensor := s.view.Map, s.lidars[scan.Sensor]
	if m == nil {
		return false
	}
	share := 1.0 / 8
	if s.Tracker == nil { // the map may be only a sketch
		share = 3.0 / 4
	}
	rover, reach := s.Origin.Compose(s.Odometry.Pose()), min(near, 0.75*float64(scan.RangeMax))
	looks, hits := 0.0, 0.0
	for i := range rays {
		ray := sensor.Mount()
		ray.Yaw += scan.AngleMin + scan.Step*float64((2*i+1)*len(scan.Ranges)/(2*rays))
		if sensor.Covers(ray.Advance(1, 0).Point) {
			if looks++; meetsWall(m, rover.Compose(ray), reach) {
				hits++
			}
		}
	}
	return hits > 0 && hits >= share*looks
}

func meetsWall(m *grid.Map, ray nav.Pose, metres float64) bool {
	ahead := ray.Frame().Ahead
	for d := 0.0; d < metres; d += m.Resolution / 2 {
		if x, y, ok := m.Locate(ray.Add(ahead.Scale(d))); ok && m.At(x, y) == grid.Occupied {
			return true
		}
	}
	return false
}

// believe reports whether a scan is to be taken in. Walls do not vanish: a sensor that sees nothing where it has
// just seen them all around, or where the map has them, is blinded, and counts as silent until it sees again.
func (s *Senses) believe(scan *Scan) bool {
	if scan.Sensor < 0 || scan.Sensor >= len(s.Sight) {
		return false
	}
	sight := &s.Sight[scan.Sensor]
	if !empty(&scan.Scan) {
		*sight = Sight{Surrounded: surrounded(&scan.Scan)}
	} else if !sight.Trusted {
		sight.WalledIn = s.walledIn(scan)
		sight.Blinded = sight.Blinded || sight.Surrounded || sight.WalledIn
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
