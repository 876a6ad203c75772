package gridplan

import "roverd/nav"

// Margins, in metres.
const (
	sideMargin = 0.032 // beside the rover in the tightest gap it is sent through
	turnMargin = 0.06  // beyond its corners when it turns on the spot
	wallMargin = 0.3   // further still, where there is room
	zoneMargin = 0.02  // between its corners and a keep-out
)

// What a metre costs besides its length, in metres.
const (
	tightCost     = 30  // at the least clearance
	collisionCost = 120 // where the rover's rectangle was found not to fit
)

// clearances holds the distances from the middle of the axle to an obstacle that matter to a rover.
type clearances struct {
	footprint nav.Footprint
	stand     float64 // with less it cannot stand at any heading
	limit     float64 // with less it is not driven
	turn      float64 // with this it can turn on the spot
	preferred float64 // more is of no benefit
}

func newClearances(fp nav.Footprint) clearances {
	swing := fp.Radius() + turnMargin
	return clearances{fp, min(fp.Width, fp.Front+fp.Rear) / 2, fp.Width/2 + sideMargin, swing, swing + wallMargin}
}

// zonePad is how much keep-outs are grown, so that at the limit the whole
// footprint is outside them at any heading. No sensor would notice a corner inside.
func (b *clearances) zonePad() float64 { return max(0, b.footprint.Radius()+zoneMargin-b.limit) }

// mapStep and openStep are the lattice spacings wanted with a map and without.
func (b *clearances) mapStep() float64  { return min(b.limit/3.5, 0.08) }
func (b *clearances) openStep() float64 { return min(b.limit/3.5, 0.05) }

// proximity is 0 at the preferred clearance and 1 where the rover can only just turn.
func (b *clearances) proximity(clearance float64) float64 {
	return max(0, b.preferred-clearance) / wallMargin
}

// weight is the cost of a metre driven at a clearance.
func (b *clearances) weight(clearance float64) float64 {
	switch {
	case clearance >= b.preferred:
		return 1
	case clearance >= b.turn:
		u := b.proximity(clearance)
		return 1 + u*u
	}
	return 2 + tightCost*min(1, (b.turn-clearance)/(b.turn-b.limit))
}
