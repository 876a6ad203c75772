package setup

import (
	"fmt"
	"math"
	"slices"

	"roverd/internal/check"
	"roverd/internal/core/scan"
	"roverd/nav"
)

// checkView makes sure that the rover looks where it is going.
func (r *Rover) checkView() error {
	const far, near, beside, lane = 1.0, 0.5, 0.3, 0.01 // metres
	body, lidars := r.Config.Robot.Footprint, r.Core.Estimate.Lidars
	unmasked := slices.Clone(lidars)
	for i := range unmasked {
		unmasked[i].MasksDeg = nil
	}
	sees := func(units []scan.Config, ahead, y float64) bool {
		return slices.ContainsFunc(units, func(l scan.Config) bool { return l.Covers(nav.Point{X: body.Front + ahead, Y: y}) })
	}
	seen, missed, masked := false, false, 0.0
	for lanes, i := int((body.Width/2+beside)/lane), 0; i <= 2*lanes; i++ {
		y := float64(i-lanes) * lane
		seen = seen || sees(lidars, far, y)
		switch {
		case math.Abs(y) > body.Width/2:
		case !sees(unmasked, far, y):
			missed = true
		case !sees(lidars, far, y) && !sees(lidars, near, y): // a post's shadow moves off a thing as the rover comes nearer
			masked += lane
		}
	}
	if !seen {
		return &check.Problem{Key: "lidar", Cause: "no LiDAR looks ahead of the rover"}
	}
	if missed {
		r.Warnings = append(r.Warnings, "part of the way 1 m ahead of the bumper is in no LiDAR's sector")
	}
	if masked > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("lidar.masks_deg hides a strip of the way ahead, %.0f cm wide: the rover may drive into a thing that stands in it", 100*masked))
	}
	return nil
}
