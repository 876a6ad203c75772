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

// gapsTried is at how many places along a list a detour is tried on the grid.
const gapsTried = 4

func mustPass(w route.Waypoint) bool { return w.NoSkip || w.Stop }

// bypassZones leaves out the rows that keep-out zones cover, with those too near to turn
// off at, and has the next row reached by the grid.
func (j *job) bypassZones(stations []station) ([]station, error) {
	kept := make([]station, 0, len(stations)+1)
	spare := func(s station) bool { return !mustPass(s.Waypoint) && j.zones.beside(s.Point) }
	bypassing := false
	for i, s := range stations {
		if j.zones.across(stations[max(0, i-1)].Point, s.Point) != nil {
			bypassing = true
			for len(kept) > 0 && spare(kept[len(kept)-1]) {
				kept = kept[:len(kept)-1]
			}
		}
		if zone := j.zones.at(s.Point); zone != nil && mustPass(s.Waypoint) {
			return nil, fmt.Errorf("%w: the waypoint %v may not be skipped, and is in the keep-out zone %q",
				gridplan.ErrNoWay, spot{label: s.Label, at: s.Point}, zone.Name)
		}
		if !bypassing || !spare(s) {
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
		if f.dist > reach(nearest) || len(exits) == maxPorts || failures == maxFailures {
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
		if e, ok := exits[row]; ok && e.dist <= reach(nearest) && e.length < shortest {
			best, shortest = row, e.length
		}
	}
	return best
}

// approaches lists the positions at which a line stops nearing p, nearest first.
func approaches(line []route.Waypoint, p nav.Point) []foot {
	var feet []foot
	last, nearing := foot{dist: p.Dist(line[0].Point)}, true
	for i := 1; i < len(line); i++ {
		t, dist := p.Project(line[i-1].Point, line[i].Point)
		if line[i-1].Dist(line[i].Point) <= same {
			continue
		}
		if t > 0 {
			last, nearing = foot{along: float64(i-1) + t, dist: dist}, true
		}
		if t < 1 && nearing {
			feet, nearing = append(feet, last), false
		}
	}
	if nearing {
		feet = append(feet, last)
	}
	slices.SortStableFunc(feet, func(a, b foot) int { return cmp.Compare(a.dist, b.dist) })
	return feet
}

// addDetours puts each checkpoint that lies off the list between the two rows where it
// adds least, so that no row is skipped for it.
func (j *job) addDetours(origin spot, stations []station, checkpoints []spot) {
	keepOrder, first := j.req.Mission.KeepOrder, 0
	visitFrom := func(first int) int { // where the next checkpoint on the list is visited
		i := slices.IndexFunc(stations[first:], func(s station) bool { return s.Visit != "" })
		if i < 0 || !keepOrder {
			return len(stations) - 1
		}
		return first + i
	}
	for _, s := range checkpoints {
		if len(s.rows) > 0 {
			if keepOrder {
				first = min(visitFrom(first)+1, len(stations)-1)
			}
			continue
		}
		i := j.cheapestGap(origin, stations, first, visitFrom(first), s.at)
		stations[i].detours = append(stations[i].detours, s)
		if keepOrder {
			first = i
		}
	}
}

// cheapestGap returns the station, from first to last, before which a visit to p adds least.
func (j *job) cheapestGap(origin spot, stations []station, first, last int, p nav.Point) int {
	type gap struct {
		station  int
		from, to nav.Point
		extra    float64
	}
	gaps := make([]gap, 0, last-first+1)
	for i := first; i <= last; i++ {
		g := gap{station: i, from: origin.at, to: stations[i].Point}
		if i > 0 {
			g.from = stations[i-1].Point
		}
		g.extra = g.from.Dist(p) + p.Dist(g.to) - g.from.Dist(g.to)
		gaps = append(gaps, g)
	}
	slices.SortStableFunc(gaps, func(a, b gap) int { return cmp.Compare(a.extra, b.extra) })
	best, least := gaps[0].station, math.Inf(1)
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
			best, least = g.station, extra
		}
	}
	return best
}
