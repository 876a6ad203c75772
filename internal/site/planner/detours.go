package planner

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/gridplan"
	"roverd/nav/route"
)

// gapsTried is how many places along a list are tried for a detour, each by grid search.
const gapsTried = 4

func mustPass(w route.Waypoint) bool { return w.NoSkip || w.Stop }

// bypassZones drops the rows in keep-out zones, and those too close to a zone to turn
// at. The row after them is reached by a grid search.
func (j *job) bypassZones(rows []routeRow) ([]routeRow, error) {
	kept := make([]routeRow, 0, len(rows)+1)
	skippable := func(s routeRow) bool { return !mustPass(s.Waypoint) && j.zones.beside(s.Point) }
	bypassing := false
	for i, s := range rows {
		if j.zones.across(rows[max(0, i-1)].Point, s.Point) != nil {
			bypassing = true
			for len(kept) > 0 && skippable(kept[len(kept)-1]) {
				kept = kept[:len(kept)-1]
			}
		}
		if zone := j.zones.at(s.Point); zone != nil && mustPass(s.Waypoint) {
			return nil, fmt.Errorf("%w: the waypoint %v may not be skipped, and is in the keep-out zone %q",
				gridplan.ErrNoWay, spot{label: s.Label, at: s.Point}, zone.Name)
		}
		if !bypassing || !skippable(s) {
			s.byGrid, bypassing = bypassing, false
			kept = append(kept, s)
		}
	}
	return kept, nil
}

// exitRow chooses where to leave the list for a goal that lies off it: of the places
// where the list passes nearby, the one that makes the whole shortest.
func (j *job) exitRow(goal spot, from int) int {
	list, best := j.site.List, from
	type exit struct{ dist, length float64 }
	exits, nearest, failures := map[int]exit{}, math.Inf(1), 0
	for _, f := range approaches(list, goal.at) {
		if f.dist > nearbyLimit(nearest) || len(exits) == maxConnectors || failures == maxFailures {
			break
		}
		row := int(math.Floor(f.along)) // the last one before the nearest point
		if f.along < float64(from) {
			row = int(math.Ceil(f.along))
		}
		for row != from && j.zones.beside(list[row].Point) && !mustPass(list[row]) {
			row += sign(from - row)
		}
		leg, err := j.leg(list[row].Point, goal.at)
		if err != nil {
			failures++
			continue
		}
		e := exit{dist: f.dist + leg.length() - goal.at.Dist(list[row].Point)}
		e.length = leg.length() + graph.Edge{Waypoints: list[min(from, row) : max(from, row)+1]}.Length()
		if _, known := exits[row]; !known {
			exits[row], nearest = e, min(nearest, e.dist)
		}
	}
	shortest := math.Inf(1)
	for row := range list {
		if e, ok := exits[row]; ok && e.dist <= nearbyLimit(nearest) && e.length < shortest {
			best, shortest = row, e.length
		}
	}
	return best
}

// approaches lists the local minima of a line's distance to p, nearest first.
func approaches(line []route.Waypoint, p nav.Point) []projection {
	var projections []projection
	last, nearing := projection{dist: p.Dist(line[0].Point)}, true
	for i := 1; i < len(line); i++ {
		t, dist := p.Project(line[i-1].Point, line[i].Point)
		if line[i-1].Dist(line[i].Point) <= same {
			continue
		}
		if t > 0 {
			last, nearing = projection{along: float64(i-1) + t, dist: dist}, true
		}
		if t < 1 && nearing {
			projections, nearing = append(projections, last), false
		}
	}
	if nearing {
		projections = append(projections, last)
	}
	slices.SortStableFunc(projections, func(a, b projection) int { return cmp.Compare(a.dist, b.dist) })
	return projections
}

// addDetours puts each checkpoint that lies off the list between the two rows where it
// adds least, so that no row is skipped for it.
func (j *job) addDetours(origin spot, rows []routeRow, checkpoints []spot) {
	keepOrder, first := j.req.Mission.KeepOrder, 0
	visitFrom := func(first int) int { // where the next checkpoint on the list is visited
		i := slices.IndexFunc(rows[first:], func(s routeRow) bool { return s.Visit != "" })
		if i < 0 || !keepOrder {
			return len(rows) - 1
		}
		return first + i
	}
	for _, s := range checkpoints {
		if len(s.rows) > 0 {
			if keepOrder {
				first = min(visitFrom(first)+1, len(rows)-1)
			}
			continue
		}
		i := j.cheapestGap(origin, rows, first, visitFrom(first), s.at)
		rows[i].detours = append(rows[i].detours, s)
		if keepOrder {
			first = i
		}
	}
}

// cheapestGap returns the row, from first to last, before which a visit to p adds least.
func (j *job) cheapestGap(origin spot, rows []routeRow, first, last int, p nav.Point) int {
	type gap struct {
		row      int
		from, to nav.Point
		extra    float64
	}
	gaps := make([]gap, 0, last-first+1)
	for i := first; i <= last; i++ {
		g := gap{row: i, from: origin.at, to: rows[i].Point}
		if i > 0 {
			g.from = rows[i-1].Point
		}
		g.extra = g.from.Dist(p) + p.Dist(g.to) - g.from.Dist(g.to)
		gaps = append(gaps, g)
	}
	slices.SortStableFunc(gaps, func(a, b gap) int { return cmp.Compare(a.extra, b.extra) })
	best, least := gaps[0].row, math.Inf(1)
	var tried []gap
	for _, g := range gaps {
		if g.extra >= least-same || len(tried) == gapsTried {
			break
		}
		// A gap next to one already tried has the same walls in its way.
		if slices.ContainsFunc(tried, func(t gap) bool { return t.to.Dist(g.to) < t.to.Dist(p) }) {
			continue
		}
		tried = append(tried, g)
		out, errOut := j.leg(g.from, p)
		back, errBack := j.leg(p, g.to)
		if extra := out.length() + back.length() - g.from.Dist(g.to); errOut == nil && errBack == nil && extra < least {
			best, least = g.row, extra
		}
	}
	return best
}
