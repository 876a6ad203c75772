package gridplan

import (
	"iter"
	"math"
	"slices"

	"roverd/nav"
)

const (
	maxOpenNodes = 1 << 19 // in a lattice over open ground, at 8 bytes each
	firstMargin  = 12.0    // metres round the start and goal that are searched first
	maxWindows   = 8       // each with four times the margin of the last
	endLength    = 16.0    // metres at each end of a long path that are planned finely
)

// extent returns a box that holds ends and the extra obstacles, with room to go round them.
func (w *world) extent(ends box) box {
	if len(w.seen.points) > 0 {
		ends = ends.union(w.seen.bounds)
	}
	for _, z := range w.zones {
		ends = ends.union(z.bounds.grow(z.pad))
	}
	return ends.grow(w.preferred + wallMargin)
}

// lattices yields the map's lattice or, on open ground, ever wider ones round
// ends until they cover everything.
func (w *world) lattices(ends, everything box) iter.Seq[lattice] {
	return func(yield func(lattice) bool) {
		if w.walls != nil {
			yield(w.walls.lattice)
			return
		}
		margin := firstMargin
		for range maxWindows {
			window := ends.grow(margin).within(everything)
			if !yield(cover(window, w.openStep())) || window == everything {
				return
			}
			margin *= 4
		}
	}
}

// cover returns a lattice over window, whose points are whole multiples of its
// step so that one plan agrees with the next.
func cover(window box, step float64) lattice {
	const border = 3
	for ; ; step *= 2 {
		x, y := math.Floor(window.lo.X/step)-border, math.Floor(window.lo.Y/step)-border
		cols, rows := math.Ceil(window.hi.X/step)+border-x+1, math.Ceil(window.hi.Y/step)+border-y+1
		if cols*rows <= maxOpenNodes {
			return lattice{nav.Point{X: x * step, Y: y * step}, step, int(cols), int(rows)}
		}
	}
}

// planWidening plans without a map, on ever wider lattices.
func (p *Planner) planWidening(start nav.Frame, goal nav.Point) (path []nav.Point, err error) {
	w := &p.world
	if w.lineClear(start.Origin, goal, w.preferred) {
		return []nav.Point{start.Origin, goal}, nil
	}
	ends := boxOf(start.Origin, goal)
	for l := range w.lattices(ends, w.extent(ends)) {
		if path, err = p.planOn(l, start, goal); err == nil {
			break
		}
	}
	return path, err
}

// planFar plans a path so long that its lattice may be too coarse for doors. It
// finds the way without the obstacles near the ends, then plans those finely.
func (p *Planner) planFar(start nav.Frame, goal nav.Point) ([]nav.Point, bool) {
	w := &p.world
	seen, zones := w.seen, w.zones
	atEnd := func(q nav.Point) bool { return min(q.Dist(start.Origin), q.Dist(goal)) < endLength-2*w.preferred }
	w.seen = cloud{}
	w.seen.fill(slices.DeleteFunc(slices.Clone(seen.points), atEnd), p.frame, seen.side)
	w.zones = slices.DeleteFunc(slices.Clone(zones), func(z zone) bool {
		return !slices.ContainsFunc(z.outline, func(q nav.Point) bool { return !atEnd(q) })
	})
	rough, err := p.planWidening(start, goal)
	w.seen, w.zones = seen, zones
	if err != nil {
		return nil, false
	}
	for range 2 {
		rough = beyond(rough, endLength)
		slices.Reverse(rough)
	}
	head, err := p.planWidening(start, rough[0])
	if err != nil {
		return nil, false
	}
	tail, err := p.planWidening(endOf(rough), goal)
	if err != nil {
		return nil, false
	}
	path := slices.Concat(head, rough[1:], tail[1:])
	for i := range path[1:] {
		if !w.drivable(path[i], path[i+1]) {
			return nil, false
		}
	}
	return p.band.smooth(path, 4*w.openStep()), true
}

// beyond returns the part of a path after it first gets radius away from its start.
func beyond(path []nav.Point, radius float64) []nav.Point {
	start := path[0]
	for len(path) > 2 && path[1].Dist(start) <= radius {
		path = path[1:]
	}
	offset, along := path[0].Sub(start), unit(path[1].Sub(path[0]))
	aside := offset.Cross(along)
	path[0] = path[0].Add(along.Scale(math.Sqrt(max(0, radius*radius-aside*aside)) - offset.Dot(along)))
	return path
}
