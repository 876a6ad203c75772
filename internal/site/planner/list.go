package planner

import (
	"slices"

	"roverd/nav/route"
)

// Waypoint.Row counts through the list and then back again: of n rows, row r is
// numbered r when driven forwards and 2n+1-r when driven backwards. Either way
// the next row has the next number, and a number says which way the rover is going.

func (j *job) rowNumber(index, step int) int {
	if step < 0 {
		return 2*len(j.site.List) - index
	}
	return index + 1
}

// A cursor is where a route takes up the list.
type cursor struct {
	row    int  // index
	step   int  // 1 or -1: the way that the rover was going
	passed bool // the rover has left the row behind
}

func (j *job) cursor(start *spot) cursor {
	n := len(j.site.List)
	switch last := min(j.req.NextRow-1, 2*n); {
	case last > n:
		return cursor{2*n - last, -1, true}
	case last > 0:
		return cursor{last - 1, 1, true}
	case start != nil && len(start.rows) > 0:
		return cursor{start.rows[0], 1, false}
	}
	return cursor{0, 1, false}
}

// A call is a row at which a checkpoint or the goal is visited, or the list is left.
type call struct {
	row   int
	label string
	visit bool
}

// A station is a row as the route passes it.
type station struct {
	route.Waypoint
	byGrid  bool   // it is reached by a grid leg, not straight from the row before
	detours []spot // places to visit on that leg
}

func (j *job) alongList(t trip) (path, error) {
	from := j.cursor(t.start)
	origin := j.rover()
	if t.start != nil && len(t.start.rows) == 0 && !from.passed {
		origin = *t.start
	}
	end := j.lastCall(t.goal, from.row)
	stations, err := j.walk(from, append(j.calls(t.checkpoints, from.row, end.row), end))
	if err == nil {
		stations, err = j.bypassZones(stations)
	}
	if err != nil {
		return path{}, err
	}
	stations = slices.DeleteFunc(stations, func(s station) bool { return s.Row == 0 })
	if !end.visit {
		stations = append(stations, station{Waypoint: route.Waypoint{Point: t.goal.at, Label: t.goal.label, Visit: t.goal.label}, byGrid: true})
	} else if len(t.goal.rows) == 0 && t.goal.at.Dist(j.site.List[end.row].Point) > same {
		stations = append(stations, station{Waypoint: route.Waypoint{Point: t.goal.at}, byGrid: true})
	}
	stations[len(stations)-1].NoSkip = true
	if !j.placed && origin.rover {
		origin.at = stations[0].Point
	}
	j.addDetours(origin, stations, t.checkpoints)
	return j.link(origin, stations)
}

// lastCall takes the last row that bears the goal's label, so that a loop is driven whole.
func (j *job) lastCall(goal spot, from int) call {
	last := len(j.site.List) - 1
	switch {
	case len(goal.rows) > 0:
		return call{goal.rows[len(goal.rows)-1], goal.label, true}
	case goal.label == "" && goal.at.Dist(j.site.List[last].Point) <= near:
		return call{last, "", true}
	}
	return call{row: j.exitRow(goal, from)}
}

// calls puts the checkpoints that are rows in driving order.
func (j *job) calls(checkpoints []spot, from, to int) []call {
	all, at := []call{{row: from}}, from
	for _, s := range checkpoints {
		if len(s.rows) == 0 {
			continue
		}
		row := slices.MinFunc(s.rows, func(a, b int) int {
			detour := func(row int) int { return abs(row-at) + abs(to-row) }
			if detour(a) != detour(b) {
				return detour(a) - detour(b)
			}
			return abs(a-at) - abs(b-at)
		})
		all = append(all, call{row, s.label, true})
		if j.req.Mission.KeepOrder {
			at = row
		}
	}
	if j.req.Mission.KeepOrder {
		return all[1:]
	}
	// On a line the best order is: the rows behind the start, then the rest towards the goal.
	step := 1
	if to < from {
		step = -1
	}
	rank := func(c call) int {
		if ahead := (c.row - from) * step; ahead > 0 {
			return len(j.site.List) + ahead
		}
		return abs(c.row - from)
	}
	slices.SortStableFunc(all[1:], func(a, b call) int { return rank(a) - rank(b) })
	return all[1:]
}

// walk lists the rows from the cursor through the calls. A row that is only there
// because the rover has just passed it has Row 0.
func (j *job) walk(from cursor, calls []call) ([]station, error) {
	row := func(index, step int) station {
		w := j.site.List[index]
		if step < 0 {
			w.LeftOpen, w.RightOpen = w.RightOpen, w.LeftOpen
		}
		w.Row = j.rowNumber(index, step)
		return station{Waypoint: w}
	}
	at, step, behind := from.row, from.step, from.passed
	stations := []station{row(at, step)}
	if from.passed {
		stations[0].Stop = false
	}
	for _, c := range calls {
		if (c.row-at)*step < 0 { // the turning point is numbered for the way on
			step, behind = -step, behind && len(stations) > 1
			stations[len(stations)-1].Row = j.rowNumber(at, step)
		}
		stations = slices.Grow(stations, abs(c.row-at))
		for at != c.row {
			at += step
			stations = append(stations, row(at, step))
		}
		if err := checkSize(len(stations)); err != nil {
			return nil, err
		}
		if !c.visit {
			continue
		}
		behind = behind && len(stations) > 1
		if again := stations[len(stations)-1]; again.Visit != "" && c.label != "" {
			again.Stop = false
			stations = append(stations, again)
		}
		last := &stations[len(stations)-1]
		last.NoSkip = true
		if c.label != "" {
			last.Visit = c.label
		}
	}
	if behind {
		stations[0].Waypoint = route.Waypoint{Point: stations[0].Point}
	}
	return stations, nil
}

// link joins the stations into one path, searching the grid where they ask for it.
func (j *job) link(origin spot, stations []station) (path, error) {
	whole := path{waypoints: make([]route.Waypoint, 0, len(stations))}
	from := origin
	for i, s := range stations {
		to := spot{label: s.Label, at: s.Point}
		if i > 0 && s.byGrid || i == 0 && !origin.rover || len(s.detours) > 0 {
			leg, err := j.overGrid(slices.Concat([]spot{from}, s.detours, []spot{to}))
			if err != nil {
				return path{}, err
			}
			// The station itself stands in for the leg's end, and the one before for its start.
			leg.waypoints = leg.waypoints[:len(leg.waypoints)-1]
			if i > 0 && len(leg.waypoints) > 0 && leg.waypoints[0].Visit == "" {
				leg.waypoints = leg.waypoints[1:]
			}
			whole.waypoints = append(whole.waypoints, leg.waypoints...)
			whole.extend(path{labels: leg.labels})
		}
		whole.waypoints = append(whole.waypoints, s.Waypoint)
		whole.pass(s.Label)
		from = to
	}
	return whole, nil
}

func abs(n int) int { return max(n, -n) }

func sign(n int) int { return max(-1, min(1, n)) }
