package graph

import (
	"math"
	"slices"
)

// ExactUpTo is the most checkpoints for which Order is sure to find the best order.
const ExactUpTo = 12

const (
	maxPasses = 50   // of improvement on each first guess
	minGain   = 1e-7 // smaller gains are rounding
)

// Order returns the cheapest order in which to visit all stops, beginning with
// the first and ending with the last. cost[i][j] is the cost from stop i to stop
// j; it may differ from cost[j][i], and is +Inf where there is no way.
//
// If no order avoids such a pair, the one returned has as few as were found
// possible, so that the caller can name them.
func Order(cost [][]float64) []int {
	if len(cost) <= 3 {
		return []int{0, 1, 2}[:len(cost)]
	}
	t := newTable(cost)
	if t.stops-2 <= ExactUpTo {
		return t.exact()
	}
	greedy, inserted := t.improve(t.nearestFirst()), t.improve(t.farthestInserted())
	if t.total(greedy) < t.total(inserted) {
		return greedy
	}
	return inserted
}

// A table holds finite costs: a pair with no way costs more than any order without one.
type table struct {
	stops int
	costs []float64
}

func newTable(cost [][]float64) table {
	t := table{len(cost), slices.Concat(cost...)}
	highest := 1.0
	for _, c := range t.costs {
		if c < math.Inf(1) {
			highest = max(highest, c)
		}
	}
	for i, c := range t.costs {
		if !(c < math.Inf(1)) {
			t.costs[i] = highest * float64(t.stops)
		}
	}
	return t
}

func (t table) at(from, to int) float64 { return t.costs[from*t.stops+to] }

func (t table) total(order []int) (sum float64) {
	for i := 1; i < len(order); i++ {
		sum += t.at(order[i-1], order[i])
	}
	return sum
}

// exact is the Held-Karp method. Bit i of a set stands for stop i+1.
func (t table) exact() []int {
	n := t.stops - 2
	rest := make([]float64, n<<n) // [set*n+i]: from stop i+1, through the set, to the end
	next := func(from, set int) (stop int, cost float64) {
		if set == 0 {
			return n + 1, t.at(from, n+1)
		}
		cost = math.Inf(1)
		for i := range n {
			if set&(1<<i) == 0 {
				continue
			}
			// Of equally good orders, the one that visits the nearer stop first wins.
			c := t.at(from, i+1) + rest[(set&^(1<<i))*n+i]
			if c < cost-minGain || c < cost+minGain && t.at(from, i+1) < t.at(from, stop) {
				stop, cost = i+1, c
			}
		}
		return stop, cost
	}
	for set := range 1 << n {
		for i := range n {
			if set&(1<<i) == 0 {
				_, rest[set*n+i] = next(i+1, set)
			}
		}
	}
	order := make([]int, t.stops)
	for k, set := 1, 1<<n-1; k < t.stops; k++ {
		order[k], _ = next(order[k-1], set)
		set &^= 1 << (order[k] - 1)
	}
	return order
}

func (t table) nearestFirst() []int {
	order := make([]int, t.stops)
	for i := range order {
		order[i] = i
	}
	for i := 1; i < t.stops-1; i++ {
		for j := i + 1; j < t.stops-1; j++ {
			if t.at(order[i-1], order[j]) < t.at(order[i-1], order[i]) {
				order[i], order[j] = order[j], order[i]
			}
		}
	}
	return order
}

// farthestInserted keeps adding the stop that costs most to add, where it costs least.
// It also finds its way along chains of one-way pairs, where nearestFirst may not.
func (t table) farthestInserted() []int {
	order, placed := []int{0, t.stops - 1}, make([]bool, t.stops)
	for len(order) < t.stops {
		stop, gap, highest := 0, 0, math.Inf(-1)
		for s := 1; s < t.stops-1; s++ {
			if placed[s] {
				continue
			}
			if g, extra := t.cheapestGap(order, s, s); extra > highest {
				stop, gap, highest = s, g, extra
			}
		}
		order, placed[stop] = slices.Insert(order, gap, stop), true
	}
	return order
}

// cheapestGap finds where in order a run of stops, from first to last, adds least.
func (t table) cheapestGap(order []int, first, last int) (gap int, extra float64) {
	extra = math.Inf(1)
	for g := 1; g < len(order); g++ {
		if c := t.at(order[g-1], first) + t.at(last, order[g]) - t.at(order[g-1], order[g]); c < extra {
			gap, extra = g, c
		}
	}
	return gap, extra
}

func (t table) improve(order []int) []int {
	for range maxPasses {
		before := t.total(order)
		t.reverseRuns(order)
		t.moveRuns(order)
		if t.total(order) > before-minGain {
			break
		}
	}
	return order
}

// reverseRuns is 2-opt, allowing for costs that depend on direction.
func (t table) reverseRuns(o []int) {
	for i := 1; i < len(o)-2; i++ {
		var turned float64 // what driving o[i..j] backwards adds
		for j := i + 1; j < len(o)-1; j++ {
			turned += t.at(o[j], o[j-1]) - t.at(o[j-1], o[j])
			ends := t.at(o[i-1], o[j]) + t.at(o[i], o[j+1]) - t.at(o[i-1], o[i]) - t.at(o[j], o[j+1])
			if turned+ends < -minGain {
				slices.Reverse(o[i : j+1])
				turned = -turned
			}
		}
	}
}

// moveRuns is Or-opt: it moves short runs of stops to where they cost less.
func (t table) moveRuns(o []int) {
	const longest = 4
	others := make([]int, 0, len(o))
	for size := 1; size <= longest; size++ {
		for i := 1; i+size < len(o); i++ {
			run, before, after := o[i:i+size], o[i-1], o[i+size]
			saved := t.at(before, run[0]) + t.at(run[size-1], after) - t.at(before, after)
			others = append(append(others[:0], o[:i]...), o[i+size:]...)
			if gap, extra := t.cheapestGap(others, run[0], run[size-1]); extra < saved-minGain {
				copy(o, slices.Insert(others, gap, run...))
			}
		}
	}
}
