package mapping

import (
	"math"

	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/internal/linear"
)

const (
	wallDepth   = 0.06 // metres before a surface in which a ray clears nothing
	joinGap     = 0.35 // metres between echoes of one wall that are joined up
	minHitShare = 0.3  // least share of the scans reaching a cell that must end there
)

// An occupancy counts, for each cell, the scans that ended in it and those that saw
// through it.
type occupancy struct {
	lattice
	cells  []evidence
	walls  map[int]wall
	scan   uint32
	repeat bool // the scan in hand can clear cells, but adds no hits
}

type evidence struct {
	scan    uint32 // the last to be counted: each has one vote
	passes  uint16
	reached bool // by the last stretch of a ray
}

type wall struct {
	hits    float64 // scans
	echoes  float64
	normals linear.Scatter
}

func newOccupancy(l lattice) *occupancy {
	return &occupancy{lattice: l, cells: make([]evidence, l.width*l.height), walls: map[int]wall{}}
}

// walk visits the cells along a line, both ends included.
func (l *lattice) walk(from, to nav.Point, visit func(cell int)) {
	at, span := from.Sub(l.corner).Scale(l.perMetre), to.Sub(from).Scale(l.perMetre)
	steps := int(max(math.Abs(span.X), math.Abs(span.Y))) + 1
	step := span.Scale(1 / float64(steps))
	for range steps + 1 {
		visit(int(at.Y)*l.width + int(at.X))
		at = at.Add(step)
	}
}

func (t *occupancy) add(c cloud, sensor nav.Point, repeat bool) {
	t.scan, t.repeat = t.scan+1, repeat
	for i, f := range c {
		t.hit(t.index(f.at), f.normal)
		if i > 0 && oneWall(c[i-1], f) {
			t.walk(c[i-1].at, f.at, func(cell int) { t.hit(cell, f.normal) })
		}
	}
	depth := max(wallDepth, 1/t.perMetre)
	for _, f := range c {
		// A slanting ray runs through the cells of its wall well before it ends.
		ray := f.at.Sub(sensor)
		height := max(math.Abs(ray.Dot(f.normal)), 0.08*ray.Norm())
		short := sensor.Lerp(f.at, max(0, 1-depth/height))
		t.walk(sensor, short, t.pass)
		t.walk(short, f.at, func(cell int) { t.cells[cell].reached = true })
	}
}

func oneWall(a, b surfel) bool {
	d := b.at.Sub(a.at)
	return d.Norm() < joinGap && a.normal.Dot(b.normal) > 0.9 && math.Abs(d.Dot(a.normal)) < 0.03
}

func (t *occupancy) hit(cell int, normal nav.Point) {
	if t.repeat {
		t.cells[cell].scan = t.scan
		return
	}
	w := t.walls[cell]
	w.echoes++
	w.normals.Add(1, normal)
	if e := &t.cells[cell]; e.scan != t.scan {
		e.scan = t.scan
		w.hits++
	}
	t.walls[cell] = w
}

func (t *occupancy) pass(cell int) {
	if e := &t.cells[cell]; e.scan != t.scan && e.passes < math.MaxUint16 {
		e.scan = t.scan
		e.passes++
	}
}

func (t *occupancy) classify() []grid.Cell {
	cells := make([]grid.Cell, len(t.cells))
	for i, e := range t.cells {
		if e.passes > 0 {
			cells[i] = grid.Free
		}
	}
	for i := range t.walls {
		if t.solid(i) && !t.fringe(i) {
			cells[i] = grid.Occupied
		}
	}
	// The last stretch of a ray is free where it joins open ground, and not
	// where noise carried it through the wall.
	var open []int
	for i, e := range t.cells {
		if e.passes > 0 && cells[i] == grid.Free {
			open = append(open, i)
		}
		for len(open) > 0 {
			cell := open[len(open)-1]
			open = open[:len(open)-1]
			for _, next := range [4]int{cell - 1, cell + 1, cell - t.width, cell + t.width} {
				if cells[next] == grid.Unknown && t.cells[next].reached {
					cells[next] = grid.Free
					open = append(open, next)
				}
			}
		}
	}
	return cells
}

func (t *occupancy) solid(cell int) bool {
	hits := t.walls[cell].hits
	return hits > 0 && hits >= minHitShare*(hits+float64(t.cells[cell].passes))
}

// fringe reports whether a cell holds only the noise of a wall beside it.
func (t *occupancy) fringe(cell int) bool {
	w := t.walls[cell]
	along, _, _ := w.normals.Axes()
	across := int(math.Round(along.X))*t.width - int(math.Round(along.Y))
	outweighs := func(beside int) bool { return t.walls[beside].echoes > 2.5*w.echoes && t.solid(beside) }
	return outweighs(cell+across) || outweighs(cell-across)
}
