package locate

import (
	"math"

	"roverd/nav/internal/linear"
)

// A gauge learns by how much the wheels misjudge distance, where scans can
// tell, for use where they cannot: along a bare aisle or over open ground.
type gauge struct {
	Counted, Missed float64 // recent metres by the odometry, and how many more the scans showed
	Fixed           bool    // whether the last scan fixed the way ahead
}

// missed returns the metres that a step of the odometry is likely to have left out.
func (g *gauge) missed(metres float64) float64 {
	const caution, most = 0.5, 0.1
	return metres * min(max(g.Missed/(g.Counted+caution), -most), most)
}

// learn takes in a step of the odometry, and the beliefs before and after its scan.
func (g *gauge) learn(metres float64, before, after *belief) {
	const memory, sharp = 20.0, 0.025 // metres
	ahead := after.pose.Frame().Ahead
	way, wasFixed := linear.Vector{ahead.X, ahead.Y}, g.Fixed
	g.Fixed = way.Dot(after.spread.Times(way)) < sharp*sharp && after.spread != before.spread
	correction := way.Dot(offset(before.pose, after.pose))
	if !wasFixed || !g.Fixed || math.Abs(correction) > 0.02+0.2*math.Abs(metres) {
		return
	}
	keep := max(0, 1-math.Abs(metres)/memory)
	g.Missed = keep*g.Missed + math.Copysign(1, metres)*(correction+g.missed(metres))
	g.Counted = keep*g.Counted + math.Abs(metres)
}
