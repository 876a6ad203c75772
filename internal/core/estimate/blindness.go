package estimate

import (
	"roverd/internal/core/sensor"
	"roverd/lidar"
)

// surrounded reports whether a scan has echoes in nearly every direction that the sensor looks in,
// and so well within its range that they cannot drop out of it from one scan to the next.
func surrounded(scan *lidar.Scan) bool {
	const parts = 8
	near := reliableRange * float64(scan.RangeMax)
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

// updateHealth updates a LiDAR's health from a scan, and reports whether the scan is usable.
// An empty scan means that the LiDAR is blinded if it has just seen walls all around, or if the map
// has walls in view. It then counts as silent until it sees something again.
func (e *Estimator) updateHealth(scan *sensor.Sample) bool {
	if scan.Index < 0 || scan.Index >= len(e.LidarHealth) {
		return false
	}
	health := &e.LidarHealth[scan.Index]
	if !empty(&scan.Scan) {
		*health = LidarHealth{Surrounded: surrounded(&scan.Scan)}
		return true
	}
	walledIn, walls := e.walledIn(scan.Scan.RangeMax), e.wallsInView(scan)
	if health.EmptyAccepted { // the operator's override ends once the rover has left these walls
		health.EmptyAccepted = walledIn || walls != noWalls
		return true
	}
	health.WalledIn = walledIn
	health.Blinded = health.Blinded || health.Surrounded || walledIn || walls == manyWalls
	return !health.Blinded
}

// resetMapBlindness clears blindness that was inferred only from the map, as the pose it relied on has been replaced.
func (e *Estimator) resetMapBlindness() {
	for i := range e.LidarHealth {
		e.LidarHealth[i].Blinded = e.LidarHealth[i].Blinded && e.LidarHealth[i].Surrounded
	}
}

// LidarHealth tracks whether one LiDAR is blinded.
type LidarHealth struct {
	Surrounded    bool `json:"surrounded,omitempty"` // its last scan with any echo had them all around
	WalledIn      bool `json:"walled_in,omitempty"`  // its scans are empty, but the map has walls all around
	Blinded       bool `json:"blinded,omitempty"`
	EmptyAccepted bool `json:"trusted,omitempty"` // an operator has accepted its empty scans, until it sees an echo or leaves the walls
}

// AcceptEmptyScans lets an operator declare that a blinded LiDAR has nothing to see, and reports whether any was overridden.
// It refuses if both the LiDAR's last echoes and the map show walls all around.
func (e *Estimator) AcceptEmptyScans() (accepted bool) {
	for i, health := range e.LidarHealth {
		if health.Blinded && (!health.Surrounded || !health.WalledIn) {
			e.LidarHealth[i], accepted = LidarHealth{EmptyAccepted: true}, true
		}
	}
	return accepted
}
