package site

import (
	"math"
	"slices"

	"roverd/nav"
)

// The geometry of docking, along the charger's axis.
const (
	Overshoot = 0.12 // metres beyond the recorded pose at which the contacts may still lie
	ShortOf   = 0.05 // metres; a rover that is held further out has not reached the contacts
	Aligned   = 0.15 // radians off the way in from which the rover can steer onto it
)

// A Charger is a place to dock at.
type Charger struct {
	Label string   `toml:"label" config:"required"`
	Pose  nav.Pose `toml:"pose"  config:"required"` // of the docked rover
	Touch bool     `toml:"touch"`                   // the rover has to touch what its LiDARs see of the charger

	// FindApproach sets these two.
	Approach float64 `toml:"-"` // the length of the way in; negative if the rover backs in
	Aside    float64 `toml:"-"` // how far left of the axis the way begins, to leave room to turn
}

// Gate returns where the way in begins.
func (c Charger) Gate() nav.Point { return c.poseAt(-math.Abs(c.Approach)).Point }

// Clears reports whether a rover at pose is far enough out for a route to be driven from there.
func (c Charger) Clears(pose nav.Pose) bool {
	const enough = 0.3 // metres
	return c.OnAxis(pose).X < -enough
}

// WayIn returns the turn that a rover at pose must make to face along the way in or, if it
// does, the signed metres up to the contacts. Both are 0 once it is there.
func (c Charger) WayIn(pose nav.Pose) (distance, turn float64) {
	at := c.OnAxis(pose)
	turn = c.Heading(at.X) - at.Yaw
	if math.Abs(turn) > Aligned && !c.Holds(pose) {
		return 0, turn
	}
	return c.Inwards() * max(0, -ShortOf-at.X), 0
}

// Holds reports whether a rover at pose stands in the charger.
func (c Charger) Holds(pose nav.Pose) bool {
	const slack, askew = 0.15, 0.5
	p := c.OnAxis(pose)
	return p.X > -slack && p.X < Overshoot+slack && math.Abs(p.Y) < slack && math.Abs(p.Yaw) < askew
}

// OnAxis returns pose in a frame whose x axis leads into the charger, as if the rover drove in forwards.
func (c Charger) OnAxis(pose nav.Pose) nav.Pose {
	p := c.Pose.Relative(pose)
	p.Point = p.Scale(c.Inwards())
	return p
}

// Inwards is 1 if the rover drives in forwards, and -1 if it backs in.
func (c Charger) Inwards() float64 { return math.Copysign(1, c.Approach) }

// Crosses reports whether a rover would reach into a zone on its way from the gate into the charger, or as far beyond as it may creep.
func (c Charger) Crosses(zone nav.Polygon, body nav.Footprint) bool {
	const margin = searchStep / 2 // so that no zone is thin enough to lie between two poses
	if zone.Dist(c.Pose.Point) > math.Hypot(c.Approach, c.Aside)+body.Radius()+margin {
		return false
	}
	for x := Overshoot; x > -math.Abs(c.Approach)-margin; x -= searchStep {
		rover, corners := c.poseAt(x).Frame(), body.Corners()
		if slices.ContainsFunc(corners[:], func(p nav.Point) bool { return zone.Dist(rover.Outer(p)) <= margin }) ||
			slices.ContainsFunc(zone, func(p nav.Point) bool { return body.Gap(rover.Inner(p)) <= margin }) ||
			zone.Dist(rover.Origin) <= min(body.Width/2, body.Front, body.Rear) {
			return true
		}
	}
	return false
}
