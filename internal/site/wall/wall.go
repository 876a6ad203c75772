// Package wall answers questions about a map's walls: whether they bar a straight line, and where
// their faces are. A wall is an occupied cell, taken as a whole square. Unknown ground is no wall.
package wall

import (
	"iter"
	"math"
	"math/bits"

	"roverd/nav"
	"roverd/nav/grid"
)

// An Index finds the outline of a map's walls quickly. It is safe for concurrent use.
type Index struct {
	m       *grid.Map
	frame   nav.Frame // of the map; unexported methods work in it
	words   int       // in a row of outline
	outline []uint64  // a bit for each occupied cell that has an open side
}

// NewIndex indexes m, which must not change afterwards.
func NewIndex(m *grid.Map) *Index {
	w := &Index{m: m, frame: m.Origin.Frame(), words: m.Width/64 + 1}
	w.outline = make([]uint64, w.words*m.Height)
	for y := range m.Height {
		for x, cell := range m.Cells[y*m.Width : (y+1)*m.Width] {
			if cell == grid.Occupied && (w.open(x-1, y) || w.open(x+1, y) || w.open(x, y-1) || w.open(x, y+1)) {
				w.outline[y*w.words+x>>6] |= 1 << (x & 63)
			}
		}
	}
	return w
}

func (w *Index) open(x, y int) bool { return w.m.At(x, y) != grid.Occupied }

// Contains reports whether p is inside a wall.
func (w *Index) Contains(p nav.Point) bool {
	q := w.frame.Inner(p).Scale(1 / w.m.Resolution)
	return q.X >= 0 && q.Y >= 0 && q.X < float64(w.m.Width) && q.Y < float64(w.m.Height) && !w.open(int(q.X), int(q.Y))
}

func (w *Index) centre(x, y int) nav.Point {
	return nav.Point{X: float64(x) + 0.5, Y: float64(y) + 0.5}.Scale(w.m.Resolution)
}

// around yields the column and row of each cell of the outline in the box that holds a and b with pad metres to spare.
func (w *Index) around(a, b nav.Point, pad float64) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		left, right := w.span(a.X, b.X, pad, w.m.Width)
		bottom, top := w.span(a.Y, b.Y, pad, w.m.Height)
		for y := bottom; y <= top; y++ {
			for k := left >> 6; k <= right>>6; k++ {
				for word := w.outline[y*w.words+k]; word != 0; word &= word - 1 {
					if x := k<<6 + bits.TrailingZeros64(word); x >= left && x <= right && !yield(x, y) {
						return
					}
				}
			}
		}
	}
}

// span returns the first and last of so many cells that lie between a and b, or within pad of them.
func (w *Index) span(a, b, pad float64, cells int) (first, last int) {
	from, to := math.Floor((min(a, b)-pad)/w.m.Resolution), math.Floor((max(a, b)+pad)/w.m.Resolution)
	if !(from < float64(cells) && to >= 0) {
		return 0, -1
	}
	return int(max(from, 0)), int(min(to, float64(cells-1)))
}
