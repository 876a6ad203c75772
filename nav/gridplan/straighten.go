package gridplan

import (
	"math"

	"roverd/nav"
)

const (
	flatness       = 0.004 // metres by which dropping points may move a path
	clearanceSlack = 0.003 // metres of clearance that smoothing may cost in a tight place
)

// A pathCost is what a path has cost up to one of its points, and the clearance there.
type pathCost struct{ cost, room float64 }

// straighten replaces runs of a path by straight lines that cost no more and
// are no tighter. It works in place.
func (b *band) straighten(path []nav.Point, step float64) []nav.Point {
	b.costs = append(b.costs[:0], pathCost{0, b.clearance(path[0])})
	for i, p := range path[1:] {
		cost, _ := b.lineCost(path[i], p, step)
		b.costs = append(b.costs, pathCost{b.costs[i].cost + cost, b.clearance(p)})
	}
	kept := 1
	for i := 0; i < len(path)-1; kept++ {
		good, bad := i+1, len(path)
		for bad-good > 1 { // double the run until it fails, then bisect
			if j := min(2*good-i, (good+bad)/2); b.canShortcut(path, i, j, step) {
				good = j
			} else {
				bad = j
			}
		}
		path[kept], i = path[good], good
	}
	return path[:kept]
}

// canShortcut reports whether a straight line may replace the path from point i to point j.
func (b *band) canShortcut(path []nav.Point, i, j int, step float64) bool {
	floor := b.turn
	for _, m := range b.costs[i : j+1] {
		floor = min(floor, m.room)
	}
	cost, room := b.lineCost(path[i], path[j], step)
	return cost <= (b.costs[j].cost-b.costs[i].cost)*(1+epsilon) && room >= floor-clearanceSlack && b.drivable(path[i], path[j])
}

// lineCost returns the cost of a line and its least clearance, sampled every step or so.
func (w *world) lineCost(a, b nav.Point, step float64) (cost, room float64) {
	length := a.Dist(b)
	samples := int(math.Ceil(length / step / 1.5))
	room = w.preferred
	for k := range samples {
		p := a.Lerp(b, (float64(k)+0.5)/float64(samples))
		c := w.clearance(p)
		cost, room = cost+w.weightAt(p, c)*length/float64(samples), min(room, c)
	}
	return cost, room
}

// simplify appends to out the points of path, after its first, that its shape needs
// (Douglas and Peucker, 1973).
func (w *world) simplify(out, path []nav.Point) []nav.Point {
	first, last := path[0], path[len(path)-1]
	split, furthest := len(path)/2, flatness
	for i, p := range path {
		if _, d := p.Project(first, last); d > furthest {
			split, furthest = i, d
		}
	}
	if len(path) == 2 || furthest == flatness && w.drivable(first, last) {
		return append(out, last)
	}
	return w.simplify(w.simplify(out, path[:split+1]), path[split:])
}
