package guard

import (
	"math"

	"roverd/nav"
)

const (
	// DockingSpeed is the most, in metres a second, at which the rover may creep into a charger.
	DockingSpeed = 0.04

	dockingMargin = 0.01
	// The charger is what lies from chargerNear before the docked rover's bumper to chargerFar beyond it.
	chargerNear, chargerFar, chargerSide = 0.03, 0.3, 0.1
)

// A Charger is the one that the rover is docking with. The zero value is none.
type Charger struct {
	Docked  nav.Pose // where the rover will stand, relative to it
	Inwards float64  // 1 if it drives in forwards, -1 if backwards
	Touch   bool     // it may touch the charger, and not just come near
}

// margin returns the gap to keep from p, a point in the rover's frame, if that is part of the charger.
func (c *Charger) margin(p nav.Point, body nav.Footprint) (margin float64, ok bool) {
	p, bumper := c.Docked.Frame().Inner(p), body.Front
	if c.Inwards < 0 {
		bumper = body.Rear
	}
	beyond := c.Inwards*p.X - bumper
	margin = dockingMargin
	if c.Touch {
		margin = math.Inf(-1)
	}
	return margin, beyond > -chargerNear && beyond < chargerFar && math.Abs(p.Y) < body.Width/2+chargerSide
}
