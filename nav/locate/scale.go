package locate

import (
	"math"

	"roverd/nav/internal/linear"
)

// A wheelScale learns the odometry's scale error where scans can measure it, for use where they cannot: along a bare
// aisle or over open ground.
type wheelScale struct {
	Counted, Missed float64 // recent metres by the odometry, and how many more the scans showed
	Fixed           bool    // whether the last scan constrained the position along the heading
	// The last two stretches count only if the scans go on fixing the position. As a wall drops out of view, the floor may pass for it.
	Held [2]stretch `json:",omitzero"`
}

type stretch struct{ Counted, Missed float64 }

// missed returns the metres that a step of the odometry is likely to have left out.
func (g *wheelScale) missed(metres float64) float64 {
	const caution, most = 0.5, 0.1
	return metres * min(max(g.Missed/(g.Counted+caution), -most), most)
}

// learn takes an odometry step, and the estimates before and after its scan.
func (g *wheelScale) learn(metres float64, before, after *estimate) {
	const memory, sharp, held = 20.0, 0.025, 0.2 // metres
	ahead := after.pose.Frame().Ahead
	way, wasFixed := linear.Vector{ahead.X, ahead.Y}, g.Fixed
	g.Fixed = way.Dot(after.covariance.Times(way)) < sharp*sharp && after.covariance != before.covariance
	correction := way.Dot(offset(before.pose, after.pose))
	if !wasFixed || !g.Fixed {
		g.Held = [2]stretch{}
		return
	}
	if math.Abs(correction) > 0.02+0.2*math.Abs(metres) {
		return
	}
	older, newer := g.Held[0], &g.Held[1]
	newer.Counted += math.Abs(metres)
	newer.Missed += math.Copysign(1, metres) * (correction + g.missed(metres))
	if newer.Counted >= held {
		keep := max(0, 1-older.Counted/memory)
		g.Missed, g.Counted, g.Held = keep*g.Missed+older.Missed, keep*g.Counted+older.Counted, [2]stretch{*newer}
	}
}
