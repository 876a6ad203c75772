package estimate

import (
	"roverd/internal/core/sensor"
	"roverd/lidar"
)

// surrounded reports whether a scan has echoes in nearly every direction that the sensor looks in,
// and so well within its range that they cannot drop out of it from one scan to the next.
func surrounded(scan *lidar.Scan) bool {
	const parts = 8
	near := sureRange * float64(scan.RangeMax)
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

// judgeSight notes how a LiDAR sees, and reports whether its scan is to be used.
// Walls do not vanish: a sensor that sees nothing where it has
// just seen them all around, or where the map has them, is blinded, and counts as silent until it sees again.
func (e *Estimator) judgeSight(scan *sensor.Sample) bool {
	if scan.Index < 0 || scan.Index >= len(e.Sight) {
		return false
	}
	sight := &e.Sight[scan.Index]
	if !empty(&scan.Scan) {
		*sight = Sight{Surrounded: surrounded(&scan.Scan)}
		return true
	}
	walledIn, walls := e.walledIn(scan.Scan.RangeMax), e.wallsInView(scan)
	if sight.Trusted { // the operator's word was for these walls, not for the next ones
		sight.Trusted = walledIn || walls != noWalls
		return true
	}
	sight.WalledIn = walledIn
	sight.Blinded = sight.Blinded || sight.Surrounded || walledIn || walls == plainWalls
	return !sight.Blinded
}

// rejudgeSight drops what was concluded from the map, at a pose that no longer holds.
func (e *Estimator) rejudgeSight() {
	for i := range e.Sight {
		e.Sight[i].Blinded = e.Sight[i].Blinded && e.Sight[i].Surrounded
	}
}

// A Sight is what is known of how one LiDAR sees.
type Sight struct {
	Surrounded bool `json:"surrounded,omitempty"` // in its last scan that showed anything
	WalledIn   bool `json:"walled_in,omitempty"`  // all around, by the map, while it shows nothing
	Blinded    bool `json:"blinded,omitempty"`
	Trusted    bool `json:"trusted,omitempty"` // to be right in showing nothing, until it shows something or has left the walls behind
}

// TrustEmptyScans takes an operator's word that a blinded LiDAR has nothing to see, and reports whether it did.
// It does not if the LiDAR and the map have agreed that there are walls all around.
func (e *Estimator) TrustEmptyScans() (trusted bool) {
	for i, sight := range e.Sight {
		if sight.Blinded && (!sight.Surrounded || !sight.WalledIn) {
			e.Sight[i], trusted = Sight{Trusted: true}, true
		}
	}
	return trusted
}
