// Package relocate does global relocalisation: it matches one scan against the whole map.
package relocate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"roverd/nav"
	"roverd/nav/grid"
)

// A Query asks where on a map one view was taken.
type Query struct {
	ID     int         `json:"id"`
	Points []nav.Point `json:"points"`          // the echoes, in the rover's frame
	Sensor nav.Point   `json:"sensor"`          // where their beams begin, in the same frame
	Hints  []nav.Pose  `json:"hints,omitempty"` // where the rover often stands, such as at a charger
	Near   *nav.Point  `json:"near,omitempty"`  // the rover is within about 4 m of it
}

// A Verdict says how a search ended.
type Verdict string

// The verdicts.
const (
	Found     Verdict = "found"
	Ambiguous Verdict = "ambiguous" // several places fit
	Nowhere   Verdict = "nowhere"
)

// A Finding answers the Query with the same ID.
type Finding struct {
	ID      int      `json:"id"`
	Verdict Verdict  `json:"verdict"`
	Pose    nav.Pose `json:"pose"`    // only if Found
	Message string   `json:"message"` // for people
}

const (
	minEchoes  = 20   // after thinning
	minFit     = 0.62 // share of the beams that end on a wall, less that of those that pierce one
	tieShare   = 0.06 // of the echoes: a place whose score is this near the best fits about equally
	minTie     = 4    // echoes
	nearMetres = 4.5  // metres
)

// Search looks for the rover on the whole map. It is too slow for a tick, and changes neither of its arguments.
// Near and Hints only choose among places that fit about equally; they never outweigh the view.
func Search(m *grid.Map, q Query) Finding {
	nowhere := func(format string, args ...any) Finding {
		return Finding{ID: q.ID, Verdict: Nowhere, Message: fmt.Sprintf(format, args...)}
	}
	if m == nil || len(m.Cells) == 0 {
		return nowhere("there is no map to search")
	}
	echoes := thin(q.Points, fineEchoes)
	if len(echoes) < minEchoes || !q.Sensor.Finite() {
		return nowhere("too little is in sight to search by")
	}
	w, tooMany := newWalls(m), Finding{ID: q.ID, Verdict: Ambiguous, Message: "too many places look alike to try them all"}
	guesses, whole := searchCoarsely(w, thin(echoes, coarseEchoes))
	if !whole {
		return tooMany
	}
	for _, hint := range q.Hints {
		if hint.Finite() {
			guesses = append(guesses, m.Origin.Relative(hint))
		}
	}
	var candidates []candidate
	n, floors := float64(len(echoes)), findFloors(echoes, q.Sensor)
	try := func(guesses []nav.Pose, by []nav.Point) {
		for _, rough := range guesses {
			if pose := w.refine(rough, by); w.onFloor(pose.Point, m.Resolution) {
				candidates = append(candidates, w.verify(pose, q.Sensor, echoes, floors))
			}
		}
		slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.score(), a.score()) })
	}
	try(guesses, echoes)
	// The floor may have hidden the right place from the coarse search, so that is repeated without each line in turn.
	if len(candidates) == 0 || !candidates[0].fits(n) || candidates[0].onFloor > floorShare*n {
		for _, f := range floors {
			if rest := slices.DeleteFunc(slices.Clone(echoes), f.holds); len(rest) >= minEchoes {
				guesses, whole = searchCoarsely(w, thin(rest, coarseEchoes))
				if !whole {
					return tooMany
				}
				try(guesses, rest)
			}
		}
	}
	first := slices.IndexFunc(candidates, func(p candidate) bool { return p.fits(n) })
	if first < 0 {
		return nowhere("no place on the map fits what is in sight")
	}
	tied := bestPerPlace(candidates, candidates[first].score()-tie(n))
	for i := range tied {
		tied[i].pose = m.Origin.Compose(tied[i].pose)
	}
	return q.verdict(tied, n)
}

// tie returns the difference of scores within which two places fit about equally.
func tie(echoes float64) float64 { return max(tieShare*echoes, minTie) }

// bestPerPlace returns the best pose of each place that has at least the given score. The best come first.
func bestPerPlace(candidates []candidate, least float64) []candidate {
	const metres, radians = 0.3, 0.1
	var distinct []candidate
	for _, p := range candidates {
		if p.score() >= least && !slices.ContainsFunc(distinct, func(d candidate) bool { return d.within(p.pose, metres, radians) }) {
			distinct = append(distinct, p)
		}
	}
	return distinct
}

func (q Query) verdict(tied []candidate, echoes float64) Finding {
	const hintMetres, hintRadians, named = 0.25, 0.15, 4
	narrow := func(keep func(candidate) bool) {
		if kept := slices.DeleteFunc(slices.Clone(tied), func(p candidate) bool { return !keep(p) }); len(kept) > 0 {
			tied = kept
		}
	}
	narrow(func(p candidate) bool { return q.Near == nil || q.Near.Dist(p.pose.Point) <= nearMetres })
	all := tied
	narrow(func(p candidate) bool {
		return slices.ContainsFunc(q.Hints, func(hint nav.Pose) bool { return p.within(hint, hintMetres, hintRadians) })
	})
	if best := tied[0]; len(tied) == 1 && best.fits(echoes) {
		return Finding{ID: q.ID, Verdict: Found, Pose: best.pose,
			Message: fmt.Sprintf("at %s, with %.0f%% of what is in sight on the map", best, 100*best.onWall/echoes)}
	}
	if len(all) == 1 {
		return Finding{ID: q.ID, Verdict: Nowhere, Message: fmt.Sprintf("the likeliest place, %s, fits too poorly", all[0])}
	}
	var names []string
	for _, p := range all[:min(named, len(all))] {
		names = append(names, p.String())
	}
	if len(all) > named {
		names = append(names, fmt.Sprintf("and %d more", len(all)-named))
	}
	return Finding{ID: q.ID, Verdict: Ambiguous, Message: fmt.Sprintf("%d places fit about equally: %s", len(all), strings.Join(names, "; "))}
}

// thin keeps at most limit echoes, evenly spread over the ground, so that
// someone who stands close and takes many beams counts for little.
func thin(points []nav.Point, limit int) []nav.Point {
	const reach = 30.0 // metres
	for spacing := 0.08; ; spacing *= 1.2 {
		var kept []nav.Point
		taken := map[[2]int]bool{}
		for _, p := range points {
			if !p.Finite() || p.Norm() > reach {
				continue
			}
			if square := [2]int{int(math.Floor(p.X / spacing)), int(math.Floor(p.Y / spacing))}; !taken[square] {
				taken[square], kept = true, append(kept, p)
			}
		}
		if len(kept) <= limit {
			return kept
		}
	}
}
