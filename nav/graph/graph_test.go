package graph_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/route"
)

func TestWaysAreShortest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := &graph.Graph{Nodes: make([]graph.Node, rapid.IntRange(1, 12).Draw(t, "nodes"))}
		node := rapid.IntRange(0, len(g.Nodes)-1)
		var closed []bool
		for range rapid.IntRange(0, 50).Draw(t, "edges") {
			end := route.Waypoint{Point: nav.Point{X: float64(rapid.IntRange(0, 20).Draw(t, "length"))}}
			g.Edges = append(g.Edges, graph.Edge{From: node.Draw(t, "from"), To: node.Draw(t, "to"), Waypoints: []route.Waypoint{{}, end}})
			closed = append(closed, rapid.IntRange(0, 4).Draw(t, "closed") == 4)
		}
		want := slices.Repeat([]float64{math.Inf(1)}, len(g.Nodes)) // by Bellman-Ford
		want[0] = 0
		for range g.Nodes {
			for i, e := range g.Edges {
				if !closed[i] {
					want[e.To] = min(want[e.To], want[e.From]+e.Waypoints[1].X)
				}
			}
		}
		search := graph.NewSearch(g, closed)
		search.From(len(g.Nodes) - 1) // must leave nothing behind
		ways := search.From(0)
		for to := range g.Nodes {
			at, length := 0, 0.0
			for _, i := range ways.Edges(to) {
				if closed[i] || g.Edges[i].From != at {
					t.Fatalf("the way to %d cannot take edge %d", to, i)
				}
				at, length = g.Edges[i].To, length+g.Edges[i].Length()
			}
			if ways.Length(to) != want[to] || !math.IsInf(want[to], 1) && (at != to || length != want[to]) {
				t.Fatalf("to %d: said %v, led to %d in %v, want %v", to, ways.Length(to), at, length, want[to])
			}
		}
	})
}

func matrix(stops int, cost func(from, to int) float64) [][]float64 {
	m := make([][]float64, stops)
	for from := range m {
		for to := range m {
			m[from] = append(m[from], cost(from, to))
		}
	}
	return m
}

// orderedCost checks that Order visits every stop once, and returns what that costs.
func orderedCost(t rapid.TB, cost [][]float64) (sum float64) {
	order := graph.Order(cost)
	for i, stop := range slices.Sorted(slices.Values(order)) {
		if stop != i || len(order) != len(cost) || order[0] != 0 || order[len(order)-1] != len(cost)-1 {
			t.Fatalf("%v is no order of %d stops", order, len(cost))
		}
		if i > 0 {
			sum += cost[order[i-1]][order[i]]
		}
	}
	return sum
}

func bruteForce(cost [][]float64, at int, left []int) float64 {
	if len(left) == 0 {
		return cost[at][len(cost)-1]
	}
	best := math.Inf(1)
	for i, stop := range left {
		best = min(best, cost[at][stop]+bruteForce(cost, stop, slices.Concat(left[:i], left[i+1:])))
	}
	return best
}

func TestOrderIsExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cost := matrix(rapid.IntRange(2, 9).Draw(t, "stops"), func(_, _ int) float64 {
			return rapid.SampledFrom([]float64{0, 1, 2, 3, 5, 8, 13, 40, math.Inf(1), math.Inf(1)}).Draw(t, "cost")
		})
		if got, want := orderedCost(t, cost), bruteForce(cost, 0, []int{1, 2, 3, 4, 5, 6, 7}[:len(cost)-2]); got != want {
			t.Fatalf("the order costs %v, the best %v", got, want)
		}
	})
}

// lattice scatters the stops over a square lattice with an even side, whose best tour
// costs one for each stop but the last, which is the first again.
func lattice(side int, seed uint64) [][]float64 {
	places := rand.New(rand.NewPCG(seed, 0)).Perm(side * side)
	at := func(stop int) nav.Point {
		place := places[stop%len(places)]
		return nav.Point{X: float64(place % side), Y: float64(place / side)}
	}
	return matrix(len(places)+1, func(from, to int) float64 { return at(from).Dist(at(to)) })
}

func TestOrderOfManyIsNearTheBest(t *testing.T) {
	for seed := range uint64(4) {
		for _, side := range []int{4, 8, 14} {
			if got, best := orderedCost(t, lattice(side, seed)), float64(side*side); got > 1.06*best {
				t.Errorf("seed %d: the order costs %.1f, the best %.0f", seed, got, best)
			}
		}
	}
}

func TestOrderOfManyFollowsAOneWayStreet(t *testing.T) {
	const stops = 40
	along := func(stop int) int { return stop * 7 % (stops - 1) } // 0 stays first
	cost := matrix(stops, func(from, to int) float64 {
		if to == stops-1 {
			return 1
		} else if from == stops-1 || along(to) < along(from) {
			return math.Inf(1)
		}
		return 1 / float64(1+along(to)-along(from)) // the farthest looks cheapest
	})
	if got := orderedCost(t, cost); math.IsInf(got, 1) {
		t.Error("the order goes against the street")
	}
}

func BenchmarkOrder(b *testing.B) {
	many := lattice(14, 1)
	for name, cost := range map[string][][]float64{"12": matrix(14, func(from, to int) float64 { return many[from][to] }), "195": many} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				graph.Order(cost)
			}
		})
	}
}
