package planner

import (
	"cmp"
	"slices"

	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/route"
)

const (
	rowSpacing    = 2.0 // m; a list's rows are sampled no more densely than this
	maxSamples    = 128
	maxApproaches = 4   // to each charger
	pastStopLine  = 1.0 // m that the rover drives beyond a stop line before it may turn off
)

// An exit is a place at which the rover may leave the route to charge.
type exit struct {
	after      int    // waypoints passed
	rejoin     int    // the waypoint that the rover comes back to
	out        []link // to each charger
	back       []link // from each charger
	evadesStop []bool // for each charger: the way there would go round a stop line
}

func (j *stopSearch) mandatory(i int) bool {
	return j.Ahead[i].Visit != "" || j.Ahead[i].Row > 0 || i == len(j.Ahead)-1
}

func (j *stopSearch) poseAt(i int) nav.Pose {
	before := j.From.Point
	if i > 0 {
		before = j.Ahead[i-1].Point
	}
	return nav.Pose{Point: j.Ahead[i].Point, Yaw: j.Ahead[i].Sub(before).Angle()}
}

// fromChargers lists the ways from each charger to a point.
func (j *stopSearch) fromChargers(to nav.Point, label string, direct bool) []link {
	links := make([]link, len(j.Chargers))
	for c, at := range j.Chargers {
		links[c] = j.link(lengthQuery{from: nav.Pose{Point: at, Yaw: to.Sub(at).Angle()}, to: to, label: label, direct: direct})
	}
	return links
}

// chooseExits picks where the rover may leave the route, and sets up the links to and between chargers.
func (j *stopSearch) chooseExits() {
	for _, at := range j.Chargers {
		j.hops = append(j.hops, j.fromChargers(at, "", true))
	}
	j.addExit(0, j.here)
	wanted, pending, clearAt := j.sampleRows(), false, 0.0
	for i, w := range j.Ahead[:len(j.Ahead)-1] {
		if w.Stop {
			clearAt = j.along[i] + pastStopLine
		}
		// An exit at a stop line is postponed to the first waypoint clear of it.
		pending = pending || wanted[i] || w.Visit != ""
		if pending && j.along[i] >= clearAt {
			j.addExit(i+1, j.toChargers(j.poseAt(i), j.Ahead[i+1].Edge))
			pending = false
		}
	}
	j.markEvadedStops()
}

func (j *stopSearch) addExit(after int, out []link) {
	e := exit{after: after, rejoin: after, out: out, evadesStop: make([]bool, len(out))}
	for !j.mandatory(e.rejoin) {
		e.rejoin++
	}
	w := j.Ahead[e.rejoin]
	e.back = j.fromChargers(w.Point, w.Visit, len(j.job.site.List) > 0)
	j.exits = append(j.exits, e)
}

// sampleRows marks the rows worth turning off at. It samples by row number, so that
// a later request about the same route finds the same exits.
func (j *stopSearch) sampleRows() []bool {
	wanted, list := make([]bool, len(j.Ahead)), j.job.site.List
	var rows []int
	for i, w := range j.Ahead {
		if w.Row > 0 {
			rows = append(rows, i)
		}
	}
	stride, length := 1, graph.Edge{Waypoints: list}.Length()
	for stride < len(list) && float64(stride)*length < rowSpacing*float64(len(list)-1) || len(rows) > stride*maxSamples {
		stride *= 2
	}
	for _, i := range rows {
		wanted[i] = j.Ahead[i].Row%stride == 0
	}
	for _, at := range j.Chargers {
		dist := func(k int) float64 { return j.Ahead[rows[k]].Dist(at) }
		var closest []int
		for k := range rows {
			if (k == 0 || dist(k) < dist(k-1)) && (k == len(rows)-1 || dist(k) <= dist(k+1)) {
				closest = append(closest, k)
			}
		}
		slices.SortStableFunc(closest, func(a, b int) int { return cmp.Compare(dist(a), dist(b)) })
		for _, k := range closest[:min(len(closest), maxApproaches)] {
			wanted[rows[k]], wanted[rows[max(0, k-1)]] = true, true
		}
	}
	return wanted
}

// markEvadedStops finds the chargers that a stop line of the list separates from an exit.
// A grid leg to such a charger would not stop at the line, as a way over a graph does.
func (j *stopSearch) markEvadedStops() {
	list := j.job.site.List
	if len(j.Chargers) == 0 || !slices.ContainsFunc(list, isStop) {
		return
	}
	var parts [][]route.Waypoint
	for first, i := 0, 0; i < len(list); i++ {
		if list[i].Stop || i == len(list)-1 {
			parts, first = append(parts, list[first:i+1]), i
		}
	}
	partsNear := func(at nav.Point) (beside []int) {
		_, least := project(list, at)
		for p, part := range parts {
			if _, dist := project(part, at); dist <= least+near {
				beside = append(beside, p)
			}
		}
		return beside
	}
	homes := make([][]int, len(j.Chargers))
	for c, at := range j.Chargers {
		homes[c] = partsNear(at)
	}
	for _, e := range j.exits {
		own := partsNear(e.out[0].from.Point)
		for c := range e.evadesStop {
			e.evadesStop[c] = !slices.ContainsFunc(own, func(p int) bool { return slices.Contains(homes[c], p) })
		}
	}
}
