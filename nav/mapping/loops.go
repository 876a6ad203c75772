package mapping

import (
	"math"
	"slices"

	"roverd/nav"
)

const (
	loopEvery      = 3   // keys from one search for a loop to the next
	loopBatch      = 24  // keys searched between optimisations, at least
	loopReach      = 4.0 // metres from an earlier key at which a loop is sought
	loopFit        = 0.4 // least share of the recent scans that must fit there
	loopConstraint = 6.0 // least number of surfels that must constrain the weakest direction
	loopAmbiguity  = 0.9 // a second place that fits this nearly as well makes the loop ambiguous
	confirmKeys    = 30  // within which a second loop can confirm one
)

// closeLoops builds the graph in driving order, tying each stretch to the
// places that it revisits, so that drift is removed before it grows.
func closeLoops(job *job, keys []keyframe, steps []estimate) *graph {
	g := &graph{poses: make([]nav.Pose, 1, len(keys))}
	job.advance(1)
	var waiting []edge
	for len(g.poses) < len(keys) && !job.cancelled() {
		first := len(g.poses)
		end := min(len(keys), first+max(loopBatch, first/100))
		var queries []int
		for k := first; k < end; k++ {
			g.poses = append(g.poses, g.poses[k-1].Compose(steps[k].pose))
			g.edges = append(g.edges, edge{from: k - 1, to: k, estimate: steps[k]})
			if (len(keys)-1-k)%loopEvery == 0 {
				queries = append(queries, k)
			}
		}
		found := make([][]edge, len(queries))
		job.each(len(queries), func(i int) { found[i] = g.findLoops(keys, queries[i]) })
		waiting = slices.DeleteFunc(waiting, func(e edge) bool { return e.to < first-confirmKeys })
		waiting = g.addLoops(job, append(waiting, slices.Concat(found...)...))
		job.advance(end - first)
	}
	g.optimise(job, 10)
	return g
}

// drift bounds the error of a relative pose after driving the given metres.
func drift(metres float64) window {
	return window{min(10, 0.5+0.04*metres), min(0.7, 0.08+0.004*metres)}
}

// findLoops matches key k against up to two earlier visits to its place: the
// first, and the one to which it is most loosely tied.
func (g *graph) findLoops(keys []keyframe, k int) []edge {
	far := g.separation(k)
	var visits []int // the nearest key of each pass
	previous := -localKeys
	for old := range max(0, k-2*localKeys) {
		distance := g.poses[old].Dist(g.poses[k].Point)
		if distance > loopReach+drift(far[old]).metres/2 {
			continue
		}
		if old-previous >= localKeys {
			visits = append(visits, old)
		} else if last := &visits[len(visits)-1]; distance < g.poses[*last].Dist(g.poses[k].Point) {
			*last = old
		}
		previous = old
	}
	if len(visits) == 0 {
		return nil
	}
	loosest := visits[0]
	for _, old := range visits {
		if far[old] > far[loosest]+2*loopReach {
			loosest = old
		}
	}
	recent := localMap(keys, g.poses, k, k-localKeys/3, k)
	var loops []edge
	for _, old := range slices.Compact([]int{visits[0], loosest}) {
		place := localMap(keys, g.poses, old, old-localKeys, old+localKeys)
		if b, ok := matchLoop(place, recent, g.poses[old].Relative(g.poses[k]), drift(far[old])); ok {
			loops = append(loops, edge{from: old, to: k, estimate: b})
		}
	}
	return loops
}

// matchLoop matches the cloud to a place. The match must fit well, be well constrained and be unambiguous.
func matchLoop(place, c cloud, guess nav.Pose, w window) (estimate, bool) {
	target := newSurface(place)
	var best match
	var matches []match
	for _, p := range correlate(place, c, guess, w, 0, 5) {
		m := target.align(c, p.pose, estimate{p.pose, diagonalInformation(1, 0.5)}, 0.15)
		matches = append(matches, m)
		if m.fit > best.fit {
			best = m
		}
	}
	ambiguous := slices.ContainsFunc(matches, func(m match) bool {
		return m.fit > loopAmbiguity*best.fit && apart(m.pose, best.pose, 0.3, 0.1)
	})
	// Where a building repeats itself, the wrong copy may overlap more than the
	// right one. A guess that already fits what it overlaps is left alone.
	if apart(guess, best.pose, 1, math.Pi) {
		m := target.align(c, guess, estimate{guess, diagonalInformation(1, 0.5)}, 0.1)
		ambiguous = ambiguous || m.fit >= loopFit && m.constraint >= loopConstraint && apart(m.pose, best.pose, 0.7, 0.1)
	}
	// The cloud is several scans, bent by their own errors: trust it less.
	loop := estimate{pose: best.pose}
	loop.information.Add(0.2, &best.information)
	return loop, best.fit >= loopFit && best.constraint >= loopConstraint && !ambiguous
}

// addLoops adds the loops that agree with the graph or that a second loop confirms, and returns the rest.
func (g *graph) addLoops(job *job, loops []edge) (waiting []edge) {
	var unexpected []edge
	for _, e := range loops {
		switch {
		case !apart(asPose(e.residual(g.poses)), nav.Pose{}, 0.15, 0.03):
			e.robust = true
			g.edges = append(g.edges, e)
		case slices.ContainsFunc(loops, func(other edge) bool { return g.agree(e, other) }):
			unexpected = append(unexpected, e)
		default:
			waiting = append(waiting, e)
		}
	}
	if len(unexpected) > 0 {
		g.optimise(job, 3)
	}
	for len(unexpected) > 0 {
		group := []edge{unexpected[0]}
		var others []edge
		for _, e := range unexpected[1:] {
			if slices.ContainsFunc(group, func(member edge) bool { return g.agree(e, member) }) {
				group = append(group, e)
			} else {
				others = append(others, e)
			}
		}
		g.tryLoops(job, group)
		unexpected = others
	}
	return waiting
}

// agree reports whether two loops, found at different keys, call for the same
// correction.
func (g *graph) agree(a, b edge) bool {
	if a.to == b.to || max(a.to-b.to, b.to-a.to) > confirmKeys {
		return false
	}
	byA := g.poses[a.from].Compose(a.pose)
	byB := g.poses[b.from].Compose(b.pose).Compose(g.poses[b.to].Relative(g.poses[a.to]))
	return !apart(byA, byB, 0.25, 0.05)
}

// tryLoops adds the loops, unless they raise the graph's cost too much. In a repetitive building, false loops confirm
// each other.
func (g *graph) tryLoops(job *job, loops []edge) {
	const (
		smallMove     = 1.0 // metres; buildings do not repeat at this scale, so tracking must have slipped
		slipCost      = 60  // allowed for each loop that calls for a small move
		largeMoveCost = 6   // and for a large one,
		maxCounted    = 5   // counting no more loops than this
	)
	move := 0.0
	for i := range loops {
		move = max(move, asPose(loops[i].residual(g.poses)).Norm())
	}
	limit := largeMoveCost * min(len(loops), maxCounted)
	if move < smallMove {
		limit = slipCost * len(loops)
	}
	trial := graph{slices.Clone(g.poses), slices.Concat(g.edges, loops)}
	trial.optimise(job, 6)
	if trial.cost()-g.cost() < float64(limit) {
		for i := len(g.edges); i < len(trial.edges); i++ {
			trial.edges[i].robust = true
		}
		*g = trial
	}
}
