package gridplan

import (
	"math"
	"math/bits"

	"roverd/nav"
	"roverd/nav/grid"
)

// maxMapNodes bounds the lattice over a map, at 10 bytes a point.
const maxMapNodes = 3 << 20

// walls holds the cells of a map that are not free. Everything outside the map counts as solid too.
type walls struct {
	resolution    float64
	width, height int
	words         int      // in a row of solid
	solid         []uint64 // a bit a cell
	lattice       lattice
	field         []uint16 // each lattice point's clearance in millimetres, rounded down
}

func newWalls(m *grid.Map, step float64) *walls {
	w := &walls{resolution: m.Resolution, width: m.Width, height: m.Height, words: m.Width/64 + 1}
	w.solid = make([]uint64, w.words*m.Height)
	for y := range m.Height {
		row := w.solid[y*w.words:]
		for x, cell := range m.Cells[y*m.Width : (y+1)*m.Width] {
			if cell != grid.Free {
				row[x>>6] |= 1 << (x & 63)
			}
		}
		row[m.Width>>6] |= 1 << (m.Width & 63)
	}

	size := nav.Point{X: float64(m.Width), Y: float64(m.Height)}.Scale(m.Resolution)
	step = max(step, math.Sqrt(size.X*size.Y/maxMapNodes))
	l := lattice{nav.Point{X: step / 2, Y: step / 2}, step, int(size.X/step) + 1, int(size.Y/step) + 1}
	w.lattice, w.field = l, make([]uint16, l.cols*l.rows)
	for y, row := range m.Distances(step, l.cols, l.rows, func(c grid.Cell) bool { return c != grid.Free }) {
		for x, dist := range row {
			p := l.point(x, y)
			dist = min(dist, p.X, p.Y, size.X-p.X, size.Y-p.Y)
			w.field[y*l.cols+x] = uint16(clampIndex(dist*1000, math.MaxUint16))
		}
	}
	return w
}

// nearest finds the nearest solid square within reach of p.
func (w *walls) nearest(p nav.Point, reach float64) contact {
	q := p.Scale(1 / w.resolution)
	if !(q.X >= 0 && q.Y >= 0 && q.X < float64(w.width) && q.Y < float64(w.height)) {
		return contact{}
	}
	i, j := w.lattice.locate(p)
	if float64(w.field[j*w.lattice.cols+i])/1000-w.lattice.point(i, j).Dist(p) >= reach {
		return contact{dist: reach}
	}
	cells := reach / w.resolution
	best, offset := cells*cells, nav.Point{}
	try := func(y int, dy float64) bool {
		if dy*dy >= best {
			return false
		}
		if dx := w.alongRow(q.X, y, int(cells)+1); dx*dx+dy*dy < best {
			best, offset = dx*dx+dy*dy, nav.Point{X: dx, Y: dy}
		}
		return true
	}
	row := int(q.Y)
	for k, more := 1, try(row, 0); more; k++ {
		above := try(row+k, q.Y-float64(row+k))
		below := try(row-k, q.Y-float64(row-k+1))
		more = above || below
	}
	if best == cells*cells {
		return contact{dist: reach}
	}
	return contact{math.Sqrt(best) * w.resolution, unit(offset)}
}

// alongRow returns the signed distance, in cells, from the nearest solid cell in row y to x. If none is within reach,
// the result exceeds reach.
func (w *walls) alongRow(x float64, y, reach int) float64 {
	if y < 0 || y >= w.height {
		return 0
	}
	row, col := w.solid[y*w.words:(y+1)*w.words], int(x)
	k := col >> 6
	word := row[k] >> (col & 63) << (col & 63)
	for word == 0 && (k+1)<<6 <= col+reach {
		k++
		word = row[k]
	}
	right := k<<6 + bits.TrailingZeros64(word)
	if right == col {
		return 0
	}
	k = col >> 6
	word = row[k] & (1<<(col&63) - 1)
	for word == 0 && k > 0 && k<<6 >= col-reach {
		k--
		word = row[k]
	}
	left := k<<6 + bits.Len64(word)
	if x-float64(left) < float64(right)-x {
		return x - float64(left)
	}
	return x - float64(right)
}
