package mapping

import (
	"math"
	"slices"

	"roverd/nav"
)

const (
	loopEvery   = 3   // keys from one search for a loop to the next
	loopBatch   = 24  // keys searched between optimisations, at least
	loopReach   = 4.0 // metres from an earlier key at which a loop is sought
	loopFit     = 0.4 // least share of the recent scans that must fit there
	loopHold    = 6.0 // least number of facets that must stop it sliding
	loopRival   = 0.9 // a second place that fits this nearly as well spoils it
	witnessKeys = 30  // within which a second loop can bear one out
)

// closeLoops builds the graph in driving order, tying each stretch to the
// places that it revisits, so that drift is removed before it grows.
func closeLoops(job *job, keys []key, steps []belief) *graph {
	g := &graph{poses: make([]nav.Pose, 1, len(keys))}
	job.advance(1)
	var waiting []edge
	for len(g.poses) < len(keys) && !job.cancelled() {
		first := len(g.poses)
		end := min(len(keys), first+max(loopBatch, first/100))
		var queries []int
		for k := first; k < end; k++ {
			g.poses = append(g.poses, g.poses[k-1].Compose(steps[k].pose))
			g.edges = append(g.edges, edge{from: k - 1, to: k, belief: steps[k]})
			if (len(keys)-1-k)%loopEvery == 0 {
				queries = append(queries, k)
			}
		}
		found := make([][]edge, len(queries))
		job.each(len(queries), func(i int) { found[i] = g.findLoops(keys, queries[i]) })
		waiting = slices.DeleteFunc(waiting, func(e edge) bool { return e.to < first-witnessKeys })
		waiting = g.admit(job, append(waiting, slices.Concat(found...)...))
		job.advance(end - first)
	}
	g.optimise(job, 10)
	return g
}

// drift returns how wrong a relative pose can be after so long a way.
func drift(metres float64) window {
	return window{min(10, 0.5+0.04*metres), min(0.7, 0.08+0.004*metres)}
}

// findLoops matches key k against up to two earlier visits to its place: the
// first, and the one to which it is most loosely tied.
func (g *graph) findLoops(keys []key, k int) []edge {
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
	recent := gather(keys, g.poses, k, k-localKeys/3, k)
	var loops []edge
	for _, old := range slices.Compact([]int{visits[0], loosest}) {
		place := gather(keys, g.poses, old, old-localKeys, old+localKeys)
		if b, ok := recognise(place, recent, g.poses[old].Relative(g.poses[k]), drift(far[old])); ok {
			loops = append(loops, edge{from: old, to: k, belief: b})
		}
	}
	return loops
}

// recognise finds the cloud in a place, if it fits well, firmly, and in one
// way only.
func recognise(place, c cloud, guess nav.Pose, w window) (belief, bool) {
	target := newSurface(place)
	var best match
	var matches []match
	for _, p := range correlate(place, c, guess, w, 0, 5) {
		m := target.align(c, p.pose, belief{p.pose, certainty(1, 0.5)}, 0.15)
		matches = append(matches, m)
		if m.fit > best.fit {
			best = m
		}
	}
	rivalled := slices.ContainsFunc(matches, func(m match) bool {
		return m.fit > loopRival*best.fit && apart(m.pose, best.pose, 0.3, 0.1)
	})
	// Where a building repeats itself, the wrong copy may overlap more than the
	// right one. A guess that already fits what it overlaps is left alone.
	if apart(guess, best.pose, 1, math.Pi) {
		m := target.align(c, guess, belief{guess, certainty(1, 0.5)}, 0.1)
		rivalled = rivalled || m.fit >= loopFit && m.hold >= loopHold && apart(m.pose, best.pose, 0.7, 0.1)
	}
	// The cloud is several scans, bent by their own errors: trust it less.
	loop := belief{pose: best.pose}
	loop.information.Add(0.2, &best.information)
	return loop, best.fit >= loopFit && best.hold >= loopHold && !rivalled
}

// admit adds the loops that the graph expects or that a second loop bears
// out, and returns the rest.
func (g *graph) admit(job *job, loops []edge) (waiting []edge) {
	var surprises []edge
	for _, e := range loops {
		switch {
		case !apart(asPose(e.residual(g.poses)), nav.Pose{}, 0.15, 0.03):
			e.doubtful = true
			g.edges = append(g.edges, e)
		case slices.ContainsFunc(loops, func(other edge) bool { return g.agree(e, other) }):
			surprises = append(surprises, e)
		default:
			waiting = append(waiting, e)
		}
	}
	if len(surprises) > 0 {
		g.optimise(job, 3)
	}
	for len(surprises) > 0 {
		party := []edge{surprises[0]}
		var others []edge
		for _, e := range surprises[1:] {
			if slices.ContainsFunc(party, func(member edge) bool { return g.agree(e, member) }) {
				party = append(party, e)
			} else {
				others = append(others, e)
			}
		}
		g.bendTo(job, party)
		surprises = others
	}
	return waiting
}

// agree reports whether two loops, found at different keys, call for the same
// correction.
func (g *graph) agree(a, b edge) bool {
	if a.to == b.to || max(a.to-b.to, b.to-a.to) > witnessKeys {
		return false
	}
	byA := g.poses[a.from].Compose(a.pose)
	byB := g.poses[b.from].Compose(b.pose).Compose(g.poses[b.to].Relative(g.poses[a.to]))
	return !apart(byA, byB, 0.25, 0.05)
}

// bendTo adds the loops, unless the graph cannot bend that far at a credible
// cost: in a building that repeats itself, false loops bear each other out.
func (g *graph) bendTo(job *job, loops []edge) {
	const (
		smallMove   = 1.0 // metres; less than anything repeats, so tracking slipped
		slipCost    = 60  // allowed for each loop that calls for a small move
		witnessCost = 6   // and for a large one,
		witnesses   = 5   // counting no more loops than this
	)
	move := 0.0
	for i := range loops {
		move = max(move, asPose(loops[i].residual(g.poses)).Norm())
	}
	limit := witnessCost * min(len(loops), witnesses)
	if move < smallMove {
		limit = slipCost * len(loops)
	}
	trial := graph{slices.Clone(g.poses), slices.Concat(g.edges, loops)}
	trial.optimise(job, 6)
	if trial.cost()-g.cost() < float64(limit) {
		for i := len(g.edges); i < len(trial.edges); i++ {
			trial.edges[i].doubtful = true
		}
		*g = trial
	}
}
