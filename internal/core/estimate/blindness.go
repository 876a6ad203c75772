package estimate

import (
	"fmt"

	"roverd/internal/core/scan"
)

// LidarHealth tracks whether one LiDAR is blinded.
type LidarHealth struct {
	Surrounded    bool `json:"surrounded,omitempty"` // it had echoes all around, or from long walls nearby, before its last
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
	e.Lidars[lidar].Losses.update(s, &p)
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
	if few && !health.EmptyAccepted && e.Lidars[lidar].Losses.wallsHaveGone(s, p) {
		health.Surrounded = true
	}
	walledIn := few && e.walledIn(s.RangeMax)
	if p.lit > 0 && (!few || !health.Surrounded && !walledIn) {
		*health = LidarHealth{Surrounded: p.surrounded(), Dark: health.Dark}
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
			e.Lidars[i].Sectors, e.Lidars[i].Losses = sectorWatch{}, losses{}
			e.LidarHealth[i], accepted = LidarHealth{EmptyAccepted: true}, true
		case health.Impaired():
			e.Lidars[i].Sectors.accept(health.Dark)
			e.LidarHealth[i].Dark, e.Lidars[i].Losses, accepted = sector{}, losses{}, true
		}
	}
	return accepted
}
