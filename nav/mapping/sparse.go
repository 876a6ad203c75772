package mapping

import (
	"slices"

	"roverd/nav/internal/linear"
)

// A system is the normal equations of a graph: a sparse symmetric matrix of
// 3×3 blocks, solved by LDLᵀ factorisation in minimum-degree order.
type system struct {
	rank    []int    // of each key in the order of elimination
	columns []column // by rank
}

type column struct {
	diagonal linear.Matrix
	right    linear.Vector
	rows     []int           // ranks below the diagonal, ascending, with room for fill
	blocks   []linear.Matrix // one for each row
}

func newSystem(keys int, edges []edge) *system {
	neighbours := make([][]int, keys)
	for _, e := range edges {
		neighbours[e.from] = append(neighbours[e.from], e.to)
		neighbours[e.to] = append(neighbours[e.to], e.from)
	}
	for k := range neighbours {
		slices.Sort(neighbours[k])
		neighbours[k] = slices.Compact(neighbours[k])
	}
	s := &system{rank: eliminate(neighbours), columns: make([]column, keys)}
	for k, rows := range neighbours {
		for i, other := range rows {
			rows[i] = s.rank[other]
		}
		slices.Sort(rows)
		s.columns[s.rank[k]] = column{rows: rows, blocks: make([]linear.Matrix, len(rows))}
	}
	return s
}

// eliminate ranks the keys, always taking one with the fewest neighbours, and
// leaves each with the neighbours that it had when it was taken.
func eliminate(neighbours [][]int) []int {
	rank := make([]int, len(neighbours))
	byDegree := make([][]int, len(neighbours)) // stale entries are skipped
	for k, others := range neighbours {
		rank[k] = -1
		byDegree[len(others)] = append(byDegree[len(others)], k)
	}
	var merged []int
	for taken, degree := 0, 0; taken < len(rank); {
		waiting := byDegree[degree]
		if len(waiting) == 0 {
			degree++
			continue
		}
		k := waiting[0]
		byDegree[degree] = waiting[1:]
		if rank[k] >= 0 || len(neighbours[k]) != degree {
			continue
		}
		rank[k] = taken
		taken++
		for _, other := range neighbours[k] {
			merged = union(merged[:0], neighbours[other], neighbours[k], k, other)
			if len(merged) != len(neighbours[other]) {
				byDegree[len(merged)] = append(byDegree[len(merged)], other)
			}
			neighbours[other] = append(neighbours[other][:0], merged...)
			degree = min(degree, len(merged))
		}
	}
	return rank
}

// union appends the members of two ascending lists, except for x and y.
func union(out, a, b []int, x, y int) []int {
	for len(a) > 0 || len(b) > 0 {
		var next int
		switch {
		case len(b) == 0 || len(a) > 0 && a[0] < b[0]:
			next, a = a[0], a[1:]
		case len(a) == 0 || b[0] < a[0]:
			next, b = b[0], b[1:]
		default:
			next, a, b = a[0], a[1:], b[1:]
		}
		if next != x && next != y {
			out = append(out, next)
		}
	}
	return out
}

func (s *system) reset() {
	for i := range s.columns {
		c := &s.columns[i]
		c.diagonal, c.right = linear.Matrix{}, linear.Vector{}
		clear(c.blocks)
	}
}

func (s *system) addDiagonal(k int, block *linear.Matrix, gradient linear.Vector) {
	c := &s.columns[s.rank[k]]
	c.diagonal.Add(1, block)
	c.right = c.right.Sub(gradient)
}

func (s *system) addBetween(rowKey, columnKey int, block *linear.Matrix) {
	row, col := s.rank[rowKey], s.rank[columnKey]
	if row < col {
		row, col, block = col, row, block.Transposed()
	}
	c := &s.columns[col]
	i, _ := slices.BinarySearch(c.rows, row)
	c.blocks[i].Add(1, block)
}

// solve returns the change for each key, and uses up the equations.
func (s *system) solve() []linear.Vector {
	for i := range s.columns {
		c := &s.columns[i]
		c.diagonal = c.diagonal.Inverse()
		for a, row := range c.rows {
			var factor linear.Matrix
			factor.AddProduct(1, &c.blocks[a], &c.diagonal)
			later := &s.columns[row]
			later.diagonal.AddProduct(-1, &c.blocks[a], &factor)
			later.right = later.right.Sub(factor.Times(c.right))
			at := 0
			for b := a + 1; b < len(c.rows); b++ {
				for later.rows[at] != c.rows[b] {
					at++
				}
				later.blocks[at].AddProduct(-1, &c.blocks[b], &factor)
			}
		}
	}
	for i := len(s.columns) - 1; i >= 0; i-- {
		c := &s.columns[i]
		for a, row := range c.rows {
			c.right = c.right.Sub(c.blocks[a].Transposed().Times(s.columns[row].right))
		}
		c.right = c.diagonal.Times(c.right)
	}
	changes := make([]linear.Vector, len(s.rank))
	for k, rank := range s.rank {
		changes[k] = s.columns[rank].right
	}
	return changes
}
