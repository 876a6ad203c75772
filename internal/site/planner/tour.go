package planner

import (
	"math"

	"roverd/nav/graph"
)

// roughRounds limits reordering when the order is not exact anyway.
const roughRounds = 4

// A tour leads from the first of some spots, through the others, to the last.
type tour struct {
	spots     []spot
	keepOrder bool
	least     func(from, to int) float64 // cheap, and never more than the way's length
	connect   func(from, to int) (path, error)
}

// A hop is the way between two spots of a tour, if there is one.
type hop struct {
	way path
	err error
}

// overGrid tours the spots by grid searches alone.
func (j *job) overGrid(spots []spot) (path, error) {
	// A tour needs every spot to be reachable, so the first failure ends the search.
	var failure error
	t := tour{
		spots: spots, keepOrder: j.req.Mission.KeepOrder,
		least: func(from, to int) float64 { return spots[from].at.Dist(spots[to].at) },
		connect: func(from, to int) (path, error) {
			if failure != nil {
				return path{}, failure
			}
			way, err := j.leg(spots[from].at, spots[to].at)
			if err != nil {
				failure = between(spots[from], spots[to], err)
			}
			return way, failure
		},
	}
	return t.drive()
}

// drive returns the shortest way round the tour, with its visits marked.
func (t tour) drive() (path, error) {
	order, hops := t.settle()
	var whole path
	for k := 1; k < len(order) && !t.spots[order[k]].open; k++ {
		h := hops[[2]int{order[k-1], order[k]}]
		if h.err != nil {
			return path{}, h.err
		}
		if k == 1 {
			whole.waypoints = append(whole.waypoints, h.way.waypoints[0])
			whole.name(t.spots[0].label)
		}
		whole.extend(h.way)
		whole.visit(t.spots[order[k]].label)
		if err := checkSize(len(whole.waypoints)); err != nil {
			return path{}, err
		}
	}
	return whole, nil
}

// settle orders the spots by the least that each hop can cost, searches only the hops
// of that order, and orders again until no hop costs more than was estimated.
// The result is as good as if every pair had been searched.
func (t tour) settle() (order []int, hops map[[2]int]hop) {
	n := len(t.spots)
	cost := make([][]float64, n)
	for from := range cost {
		order, cost[from] = append(order, from), make([]float64, n)
		for to := 1; to < n && from < n-1; to++ {
			if to != from && !t.spots[to].open {
				cost[from][to] = t.least(from, to)
			}
		}
	}
	rounds := n * n // each but the last searches a new pair
	if t.keepOrder {
		rounds = 1
	} else if n-2 > graph.ExactUpTo {
		rounds = roughRounds
	}
	hops = map[[2]int]hop{}
	var best []int
	shortest := math.Inf(1)
	for range rounds {
		if !t.keepOrder {
			order = graph.Order(cost)
		}
		estimate := total(cost, order)
		t.search(order, cost, hops)
		length := total(cost, order)
		if best == nil || length < shortest {
			best, shortest = order, length
		}
		if shortest <= estimate+same {
			break
		}
	}
	return best, hops
}

// search finds the hops of an order that are not yet known, and puts in their true costs.
func (t tour) search(order []int, cost [][]float64, hops map[[2]int]hop) {
	for k := 1; k < len(order); k++ {
		from, to := order[k-1], order[k]
		if _, known := hops[[2]int{from, to}]; known || t.spots[to].open {
			continue
		}
		way, err := t.connect(from, to)
		hops[[2]int{from, to}], cost[from][to] = hop{way, err}, way.length()
		if err != nil {
			cost[from][to] = math.Inf(1)
		}
	}
}

func total(cost [][]float64, order []int) (sum float64) {
	for k := 1; k < len(order); k++ {
		sum += cost[order[k-1]][order[k]]
	}
	return sum
}
