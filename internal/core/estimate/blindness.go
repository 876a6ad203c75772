package estimate

import (
	"fmt"
	"time"

	"roverd/internal/core/scan"
	"roverd/nav"
)

// LidarHealth tracks whether one LiDAR is blinded.
type LidarHealth struct {
	Surrounded    bool `json:"surrounded,omitempty"` // it had echoes all around, shortly before its last
	WalledIn      bool `json:"walled_in,omitempty"`  // its scans are empty, but the map has walls all around
	Blinded       bool `json:"blinded,omitempty"`
	EmptyAccepted bool `json:"trusted,omitempty"` // an operator has accepted its empty scans, until it sees an echo or leaves the walls

	Covered bool   `json:"covered,omitempty"` // something lies over the whole of it
	Dark    sector `json:"dark,omitzero"`     // a part of its view that is covered
}

// Impaired reports whether the LiDAR's scans are refused.
func (h *LidarHealth) Impaired() bool { return h.Blinded || h.Covered || h.Dark.Bins > 0 }

// Cause says why they are.
func (h *LidarHealth) Cause() string {
	switch {
	case h.Covered:
		return "is covered: all of its echoes come from right beside it"
	case h.Blinded:
		return "is blinded: it sees nothing, where there should be walls"
	}
	from, to := h.Dark.degrees()
	return fmt.Sprintf("is blinded from %.0f° to %.0f° left of its front: something covers it there, or stands too near to be seen", from, to)
}

// updateHealth updates a LiDAR's health from a scan, and reports whether the scan is usable.
// An impaired LiDAR counts as silent until it sees again.
func (e *Estimator) updateHealth(lidar int, s *scan.Scan) bool {
	health, p := &e.LidarHealth[lidar], newProfile(s, e.setup.Body)
	health.Covered = p.covered()
	if health.Covered {
		return false
	}
	e.judgeEmpty(lidar, s, &p)
	if !health.Blinded {
		e.judgeSectors(lidar, s, &p)
	}
	return !health.Impaired()
}

// judgeEmpty decides whether a scan with nothing in it means that the LiDAR is blinded. It does if the LiDAR
// has just seen walls all around, or if the map has walls in view. Echoes from the rover itself do not count.
func (e *Estimator) judgeEmpty(lidar int, s *scan.Scan, p *profile) {
	// Between walls, a few stray echoes are no sight either.
	const stray = 50 // beams for each
	health := &e.LidarHealth[lidar]
	few := p.lit*stray <= p.used
	walledIn := few && e.walledIn(s.RangeMax)
	if p.lit > 0 && (!few || !health.Surrounded && !walledIn) {
		surrounded := e.Lidars[lidar].Walls.update(s, p.surrounded(), health.Surrounded)
		*health = LidarHealth{Surrounded: surrounded, Dark: health.Dark}
		return
	}
	walls := e.wallsInView(s)
	if health.EmptyAccepted { // the operator's override ends once the rover has left these walls
		health.EmptyAccepted = walledIn || walls != noWalls
		return
	}
	health.WalledIn = walledIn
	health.Blinded = health.Blinded || health.Surrounded || walledIn || walls == manyWalls
}

// lastSurrounded is when and where a LiDAR last had echoes all around.
type lastSurrounded struct {
	At    time.Duration
	Place nav.Point
}

// update reports whether those echoes should still be in view. A cover takes a while to go on, and half a sweep at the least.
func (l *lastSurrounded) update(s *scan.Scan, now, before bool) bool {
	const covering = 3 * time.Second
	if now {
		*l = lastSurrounded{s.At, s.Pose.Point}
	}
	return now || before && s.At-l.At <= covering && s.Pose.Dist(l.Place) <= (1-reliableRange)*s.RangeMax
}

// resetMapBlindness clears blindness that was inferred only from the map, as the pose it relied on has been replaced.
func (e *Estimator) resetMapBlindness() {
	for i := range e.LidarHealth {
		e.LidarHealth[i].Blinded = e.LidarHealth[i].Blinded && e.LidarHealth[i].Surrounded
	}
}

// AcceptEmptyScans lets an operator declare that a blinded LiDAR has nothing to see, and reports whether any was overridden.
// It refuses if both the LiDAR's last echoes and the map show walls all around, or if the LiDAR is plainly covered.
func (e *Estimator) AcceptEmptyScans() (accepted bool) {
	for i, health := range e.LidarHealth {
		switch {
		case health.Covered || health.Blinded && health.Surrounded && health.WalledIn:
		case health.Blinded:
			e.LidarHealth[i], e.Lidars[i].Sectors, accepted = LidarHealth{EmptyAccepted: true}, sectorWatch{}, true
		case health.Impaired():
			e.Lidars[i].Sectors.accept(health.Dark)
			e.LidarHealth[i].Dark, accepted = sector{}, true
		}
	}
	return accepted
}
