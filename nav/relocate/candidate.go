package relocate

import (
	"fmt"
	"math"
	"slices"

	"roverd/nav"
	"roverd/nav/grid"
)

// A candidate is a pose, with the number of beams that end on a wall and that pierce one. A beam that ends short of a
// wall counts as neither, since someone may stand there.
type candidate struct {
	pose             nav.Pose
	onWall, piercing float64
	onFloor          float64 // beams that end short on one line that may be the floor
	excused          float64 // what those add to the score
}

func (p candidate) score() float64 { return p.onWall + p.excused - 2*p.piercing }

func (p candidate) fits(echoes float64) bool {
	// With the floor in view there is less to go by, so more of that must fit.
	const leastSeen, restFit = 0.3, 0.8
	rest := echoes - p.onFloor
	return p.onWall-p.piercing >= min(minFit*echoes, max(restFit*rest, leastSeen*echoes))
}

func (p candidate) within(pose nav.Pose, metres, radians float64) bool {
	return p.pose.Dist(pose.Point) <= metres && math.Abs(nav.WrapAngle(p.pose.Yaw-pose.Yaw)) <= radians
}

// String names the place in the units of set-pose.
func (p candidate) String() string {
	return fmt.Sprintf("(%.1f, %.1f) facing %.0f degrees", p.pose.X, p.pose.Y, nav.Degrees(p.pose.Yaw))
}

func (w *walls) verify(pose nav.Pose, sensor nav.Point, echoes []nav.Point, floors []floor) candidate {
	var short [maxFloors]float64
	judged, frame := candidate{pose: pose}, pose.Frame()
	from, cell := frame.Outer(sensor), max(w.step, w.m.Resolution)
	for _, p := range echoes {
		to := frame.Outer(p)
		length := from.Dist(to)
		ahead := to.Sub(from).Scale(1 / max(length, cell))
		// A beam that only grazes a wall misses it when moved a little to one side.
		side, before := nav.Point{X: -ahead.Y, Y: ahead.X}.Scale(cell), length-0.2-2*cell
		switch {
		case w.blocked(from, ahead, before) && w.blocked(from.Add(side), ahead, before) && w.blocked(from.Sub(side), ahead, before):
			judged.piercing++
		case w.gap(to) <= 1.5*cell+0.004*length:
			judged.onWall++
		default:
			if i := slices.IndexFunc(floors, func(f floor) bool { return f.holds(p) }); i >= 0 {
				short[i]++
			}
		}
	}
	// A place that has a wall for the line must still win clearly, or any room would tie with itself, shifted.
	judged.onFloor = slices.Max(short[:])
	judged.excused = max(0, judged.onFloor-2*tie(float64(len(echoes))))
	return judged
}

// blocked reports whether a ray meets a wall within the given metres.
func (w *walls) blocked(from, ahead nav.Point, metres float64) bool {
	for d := 0.0; d < metres; {
		p := from.Add(ahead.Scale(d))
		if w.cell(p) == grid.Occupied {
			return true
		}
		d += max(w.gap(p)-w.step, w.m.Resolution/2)
	}
	return false
}
