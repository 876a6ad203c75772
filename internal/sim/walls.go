package sim

import (
	"math"

	"roverd/nav"
	"roverd/nav/grid"
)

// walls are the occupied cells of a map, as solid squares.
type walls struct {
	m     *grid.Map
	frame nav.Frame
	// clear holds, for each cell, the Chebyshev distance in cells to the nearest occupied one.
	// All nearer cells are free, so a ray can skip them.
	clear []uint8
}

func newWalls(m *grid.Map) *walls {
	w := &walls{m: m, frame: m.Origin.Frame(), clear: make([]uint8, len(m.Cells))}
	for i, cell := range m.Cells {
		if cell != grid.Occupied {
			w.clear[i] = math.MaxUint8 - 1
		}
	}
	for y := range m.Height {
		w.spread(y, y-1)
	}
	for y := m.Height - 1; y >= 0; y-- {
		w.spread(y, y+1)
	}
	return w
}

// spread lowers the distances in row y by those in a row beside it, and then along the row both ways.
func (w *walls) spread(y, beside int) {
	width := w.m.Width
	row := w.clear[y*width:][:width]
	if beside >= 0 && beside < w.m.Height {
		other := w.clear[beside*width:][:width]
		for x := range row {
			row[x] = min(row[x], min(other[max(x-1, 0)], other[x], other[min(x+1, width-1)])+1)
		}
	}
	for x := 1; x < width; x++ {
		row[x] = min(row[x], row[x-1]+1)
	}
	for x := width - 2; x >= 0; x-- {
		row[x] = min(row[x], row[x+1]+1)
	}
}

func (w *walls) at(x, y int) uint8 {
	if !w.m.Contains(x, y) {
		return math.MaxUint8 - 1
	}
	return w.clear[y*w.m.Width+x]
}

// cast returns where a ray meets the first wall within limit.
func (w *walls) cast(from, direction nav.Point, limit float64) hit {
	const nudge = 1e-7 // cells; carries the ray over the edge that it has reached
	p, d := w.frame.Inner(from).Scale(1/w.m.Resolution), nav.Frame{Ahead: w.frame.Ahead}.Inner(direction)
	enterX, leaveX := slab(p.X, d.X, 0, float64(w.m.Width))
	enterY, leaveY := slab(p.Y, d.Y, 0, float64(w.m.Height))
	end := min(leaveX, leaveY, limit/w.m.Resolution)
	perX, perY := 1/math.Abs(d.X), 1/math.Abs(d.Y)
	signX, signY := math.Copysign(1, d.X), math.Copysign(1, d.Y)
	across := d.X // the ray's part across the last edge that it reached
	if enterY > enterX {
		across = d.Y
	}
	for t := max(0, enterX, enterY) + nudge; t < end; {
		atX, atY := p.X+t*d.X, p.Y+t*d.Y
		x, y := min(int(atX), w.m.Width-1), min(int(atY), w.m.Height-1)
		distance := w.clear[y*w.m.Width+x]
		if distance == 0 {
			return hit{metres: t * w.m.Resolution, facing: min(1, math.Abs(across))}
		}
		half := float64(distance) - 0.5 + nudge
		skip := (half - signX*(atX-float64(x)-0.5)) * perX
		across = d.X
		if skipY := (half - signY*(atY-float64(y)-0.5)) * perY; skipY < skip {
			skip, across = skipY, d.Y
		}
		t += skip
	}
	return nothing()
}

// gap returns the distance between body and the walls, or limit if that is less.
func (w *walls) gap(body *shape, limit float64) float64 {
	size := w.m.Resolution
	centre, reach := w.frame.Inner(body.frame.Origin).Scale(1/size), (body.extent()+limit)/size
	span := func(at float64, cells int) (from, to int) {
		return int(max(0, min(at-reach, float64(cells)))), int(max(-1, min(at+reach, float64(cells-1))))
	}
	left, right := span(centre.X, w.m.Width)
	bottom, top := span(centre.Y, w.m.Height)
	cell := shape{frame: w.frame, rect: nav.Footprint{Width: size, Front: size / 2, Rear: size / 2}}
	for y := bottom; y <= top; y++ {
		for x := left; x <= right; x += max(1, int(w.at(x, y))) {
			if w.at(x, y) != 0 {
				continue
			}
			cell.frame.Origin = w.frame.Outer(nav.Point{X: float64(x) + 0.5, Y: float64(y) + 0.5}.Scale(size))
			if body.rect.Gap(body.frame.Inner(cell.frame.Origin))-size < limit {
				limit = min(limit, cell.gap(body))
			}
		}
	}
	return limit
}
