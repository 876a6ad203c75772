package grid

import (
	"iter"
	"math"
)

// Distances measures, exactly, how far each point of a lattice is from the
// nearest cell that counts as solid, taking cells as whole squares. Point (i, j)
// lies at ((i+0.5)·step, (j+0.5)·step) in the map's frame, so a step of
// m.Resolution gives the centres of the cells.
//
// It yields each j with its row of cols distances in metres, +Inf if nothing is
// solid. The row is reused, so the caller keeps only the precision it needs.
func (m *Map) Distances(step float64, cols, rows int, solid func(Cell) bool) iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		sweep := newColumnSweep(m, solid)
		var hull envelope
		row, scale := make([]float64, cols), step/m.Resolution
		for j := range rows {
			gaps := sweep.advance((float64(j) + 0.5) * scale)
			hull.build(gaps)
			hull.sample(row, scale)
			for i, squared := range row {
				if x := int((float64(i) + 0.5) * scale); x < m.Width {
					squared = min(squared, gaps[x])
				}
				row[i] = math.Sqrt(squared) * m.Resolution
			}
			if !yield(j, row) {
				return
			}
		}
	}
}

// A columnSweep moves up the map, knowing the solid cells on either side of it in each column.
type columnSweep struct {
	m            *Map
	solid        [256]bool
	below, above []int // rows; -1 and Height stand for none
	gaps         []float64
}

func newColumnSweep(m *Map, solid func(Cell) bool) *columnSweep {
	s := &columnSweep{m: m, below: make([]int, m.Width), above: make([]int, m.Width), gaps: make([]float64, m.Width)}
	for c := range s.solid {
		s.solid[c] = solid(Cell(c))
	}
	for x := range m.Width {
		s.below[x], s.above[x] = -1, s.next(x, 0)
	}
	return s
}

func (s *columnSweep) next(x, y int) int {
	for y < s.m.Height && !s.solid[s.m.Cells[y*s.m.Width+x]] {
		y++
	}
	return y
}

// advance returns each column's squared distance, in cells, from height y to a solid cell.
func (s *columnSweep) advance(y float64) []float64 {
	for x := range s.gaps {
		for s.above[x] < s.m.Height && float64(s.above[x]) <= y {
			s.below[x], s.above[x] = s.above[x], s.next(x, s.above[x]+1)
		}
		gap := math.Inf(1)
		if s.below[x] >= 0 {
			gap = max(0, y-float64(s.below[x]+1))
		}
		if s.above[x] < s.m.Height {
			gap = min(gap, float64(s.above[x])-y)
		}
		s.gaps[x] = gap * gap
	}
	return s.gaps
}

// An envelope is the lowest of a row of parabolas (Felzenszwalb and Huttenlocher, 2012).
type envelope []parabola

type parabola struct{ x, height, lowestFrom float64 }

// build stands a parabola on each border between columns.
func (e *envelope) build(gaps []float64) {
	hull := (*e)[:0]
	for x := 0; x <= len(gaps) && len(gaps) > 0; x++ {
		p := parabola{float64(x), min(gaps[max(x-1, 0)], gaps[min(x, len(gaps)-1)]), math.Inf(-1)}
		if math.IsInf(p.height, 1) {
			continue
		}
		for ; len(hull) > 0; hull = hull[:len(hull)-1] {
			last := hull[len(hull)-1]
			p.lowestFrom = (p.height-last.height)/(2*(p.x-last.x)) + (p.x+last.x)/2
			if p.lowestFrom > last.lowestFrom {
				break
			}
		}
		hull = append(hull, p)
	}
	*e = hull
}

func (e envelope) sample(row []float64, scale float64) {
	for i := range row {
		x := (float64(i) + 0.5) * scale
		for len(e) > 1 && e[1].lowestFrom <= x {
			e = e[1:]
		}
		row[i] = math.Inf(1)
		if len(e) > 0 {
			row[i] = (x-e[0].x)*(x-e[0].x) + e[0].height
		}
	}
}
