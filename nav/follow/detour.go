package follow

import (
	"math"

	"roverd/nav"
	"roverd/nav/internal/minheap"
)

const (
	detourSide = 112  // cells along each edge of the search
	detourCell = 0.05 // metres, or more if the stretch would not fit
	// A detour leaves the band this many stations before the obstacle, and rejoins it this many after.
	leadIn, leadOut = 15, 10
	// maxStationGap is the most metres between stations. A longer step could straddle an obstacle.
	maxStationGap = 3 * spacing
	clearanceCost = 8   // extra cost of a metre that only just fits
	deviationCost = 0.3 // and of a metre that lies a metre from the band so far
)

// A detour is a small A* search for a path around whatever blocks the band.
type detour struct {
	corner nav.Point
	size   float64
	cells  [detourSide * detourSide]detourNode
	open   minheap.Heap[float32]
	way    []nav.Point
}

type detourNode struct {
	cost   float32 // of the best way here; 0 if there is none yet
	weight float32 // of a metre through the cell; 0 if not worked out, negative if barred
	from   int16
	done   bool
}

// planDetour moves the stations around the blocked one onto a free path, and reports whether it found one.
func (f *Follower) planDetour(b band, broken int, pose nav.Pose, v *View) bool {
	here := b.segment(f.s.Progress)
	first, last := max(here, broken-leadIn), broken
	for free := 0; last+1 < len(b) && free < leadOut; {
		last, free = last+1, free+1
		if b[last].Gap < blockedGap {
			free = 0
		}
	}
	start := b[first].Point
	if first == here {
		start = pose.Point
	}
	d, stretch := &f.detour, b[first:last+1]
	d.cover(stretch, f.cfg.Band.MaxOffset)
	fits := min(f.body.Width/2+blockedGap, f.index.clearance(start, f.body.Width)-d.size)
	found := d.search(start, b[last].Point, func(p nav.Point) float32 { return f.cellCost(p, stretch, fits, v) })
	if !found {
		return false
	}
	return resample(stretch, d.way)
}

// cellCost returns the cost of a metre through p, or a negative number if the band may not go there.
func (f *Follower) cellCost(p nav.Point, stretch band, fits float64, v *View) float32 {
	own, nearest, straying := 0, math.Inf(1), math.Inf(1)
	for i := range stretch {
		if d := p.Sub(stretch[i].Anchor); d.Dot(d) < nearest {
			own, nearest = i, d.Dot(d)
		}
		d := p.Sub(stretch[i].Point)
		straying = min(straying, d.Dot(d))
	}
	along := stretch[min(own+1, len(stretch)-1)].Anchor.Sub(stretch[max(own-1, 0)].Anchor)
	if !f.allowed(&stretch[own], nav.Point{X: -along.Y, Y: along.X}, p, v.Map) {
		return -1
	}
	roomy := f.body.Radius() + f.cfg.Band.SafetyDist
	room := f.index.clearance(p, roomy)
	if room < fits {
		return -1
	}
	cramped := (roomy - room) / (roomy - f.body.Width/2)
	return float32(1 + clearanceCost*cramped*cramped + deviationCost*math.Sqrt(straying))
}

// resample spaces the stations evenly along way, which runs backwards, and reports whether they are close enough
// together.
func resample(stretch band, way []nav.Point) bool {
	length := 0.0
	for i := 1; i < len(way); i++ {
		length += way[i].Dist(way[i-1])
	}
	step := length / float64(len(stretch)-1)
	at, next := way[len(way)-1], len(way)-2
	for i := range stretch[:len(stretch)-1] {
		stretch[i].Point = at
		left := step
		for ; next > 0 && at.Dist(way[next]) <= left; next-- {
			at, left = way[next], left-at.Dist(way[next])
		}
		at = at.Lerp(way[next], min(1, left/max(at.Dist(way[next]), 1e-9)))
	}
	return step <= maxStationGap
}

// cover clears the search and lays it over the stretch, with margin to spare.
func (d *detour) cover(stretch band, margin float64) {
	lo, hi := stretch[0].Point, stretch[0].Point
	for i := range stretch {
		for _, p := range [...]nav.Point{stretch[i].Point, stretch[i].Anchor} {
			lo, hi = nav.Point{X: min(lo.X, p.X), Y: min(lo.Y, p.Y)}, nav.Point{X: max(hi.X, p.X), Y: max(hi.Y, p.Y)}
		}
	}
	d.size = max(detourCell, (max(hi.X-lo.X, hi.Y-lo.Y)+2*margin)/(detourSide-4))
	d.corner = lo.Lerp(hi, 0.5).Sub(nav.Point{X: 1, Y: 1}.Scale(d.size * detourSide / 2))
	clear(d.cells[:])
	d.open, d.way = d.open[:0], d.way[:0]
}

// cell returns the cell of p, or the nearest that is not on the edge.
func (d *detour) cell(p nav.Point) int16 {
	line := func(offset float64) int16 { return int16(max(1, min(detourSide-2, offset/d.size))) }
	return line(p.Y-d.corner.Y)*detourSide + line(p.X-d.corner.X)
}

func (d *detour) centre(cell int16) nav.Point {
	return d.corner.Add(nav.Point{X: float64(cell%detourSide) + 0.5, Y: float64(cell/detourSide) + 0.5}.Scale(d.size))
}

// search leaves the cheapest way in d.way, from its end to its start.
func (d *detour) search(from, to nav.Point, cellCost func(nav.Point) float32) bool {
	start, goal := d.cell(from), d.cell(to)
	d.cells[start].cost = 1
	d.open.Push(int(start), 0)
	for len(d.open) > 0 && !d.cells[goal].done {
		cell, _ := d.open.Pop()
		if !d.cells[cell].done {
			d.expand(int16(cell), to, cellCost)
		}
	}
	if !d.cells[goal].done {
		return false
	}
	d.way = append(d.way, to)
	for cell := goal; cell != start; cell = d.cells[cell].from {
		d.way = append(d.way, d.centre(cell))
	}
	d.way = append(d.way, from)
	return true
}

func (d *detour) expand(cell int16, to nav.Point, cellCost func(nav.Point) float32) {
	d.cells[cell].done = true
	if x, y := cell%detourSide, cell/detourSide; x == 0 || y == 0 || x == detourSide-1 || y == detourSide-1 {
		return
	}
	for i, step := range [...]int16{1, -1, detourSide, -detourSide, detourSide + 1, detourSide - 1, 1 - detourSide, -1 - detourSide} {
		next, length := &d.cells[cell+step], float32(d.size)
		if next.weight == 0 {
			next.weight = cellCost(d.centre(cell + step))
		}
		if i >= 4 {
			length *= math.Sqrt2
		}
		if cost := d.cells[cell].cost + length*next.weight; !next.done && next.weight > 0 && (next.cost == 0 || cost < next.cost) {
			next.cost, next.from = cost, cell
			d.open.Push(int(cell+step), cost+float32(d.centre(cell+step).Dist(to)))
		}
	}
}
