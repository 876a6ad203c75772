package planner

import (
	"cmp"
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

// A cursor is where a route joins the list.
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

// A rowVisit is a row at which a checkpoint or the goal is visited, or the list is left.
type rowVisit struct {
	row   int
	label string
	visit bool
}

// A routeRow is a row of the list as the route passes it.
type routeRow struct {
	route.Waypoint
	byGrid  bool        // it is reached by a grid leg, not straight from the row before
	detours []spot      // places to visit on that leg
	barred  *BarredLine // what that leg stands in for, if it goes round a wall
}

func (j *job) alongList(t trip) (path, error) {
	from := j.cursor(t.start)
	origin := j.rover()
	if t.start != nil && len(t.start.rows) == 0 && !from.passed {
		origin = *t.start
	}
	end := j.lastVisit(t.goal, from.row)
	rows, err := j.walk(from, append(j.rowVisits(t.checkpoints, from.row, end.row), end))
	if err == nil {
		rows, err = j.bypassZones(rows)
	}
	if err != nil {
		return path{}, err
	}
	rows = slices.DeleteFunc(j.bypassWallsOnList(rows, from), func(s routeRow) bool { return s.Row == 0 })
	if !end.visit {
		rows = append(rows, routeRow{Waypoint: route.Waypoint{Point: t.goal.at, Label: t.goal.label, Visit: t.goal.label}, byGrid: true})
	} else if len(t.goal.rows) == 0 && t.goal.at.Dist(j.site.List[end.row].Point) > same {
		rows = append(rows, routeRow{Waypoint: route.Waypoint{Point: t.goal.at}, byGrid: true})
	}
	rows[len(rows)-1].NoSkip = true
	if !j.placed && origin.rover {
		origin.at = rows[0].Point
	}
	j.addDetours(origin, rows, t.checkpoints)
	return j.link(origin, rows)
}

// lastVisit takes the last row that has the goal's label, so that a loop is driven whole.
func (j *job) lastVisit(goal spot, from int) rowVisit {
	last := len(j.site.List) - 1
	switch {
	case len(goal.rows) > 0:
		return rowVisit{goal.rows[len(goal.rows)-1], goal.label, true}
	case goal.label == "" && goal.at.Dist(j.site.List[last].Point) <= near:
		return rowVisit{last, "", true}
	}
	return rowVisit{row: j.exitRow(goal, from)}
}

// rowVisits puts the checkpoints that are rows in driving order.
func (j *job) rowVisits(checkpoints []spot, from, to int) []rowVisit {
	var all []rowVisit
	at := from
	for _, s := range checkpoints {
		if len(s.rows) == 0 {
			continue
		}
		row := slices.MinFunc(s.rows, func(a, b int) int {
			detour := func(row int) int { return abs(row-at) + abs(to-row) }
			return cmp.Or(detour(a)-detour(b), abs(a-at)-abs(b-at))
		})
		all = append(all, rowVisit{row, s.label, true})
		if j.req.Mission.KeepOrder {
			at = row
		}
	}
	if j.req.Mission.KeepOrder {
		return all
	}
	// On a line the best order is: the rows behind the start, then the rest towards the goal.
	step := 1
	if to < from {
		step = -1
	}
	rank := func(c rowVisit) int {
		if ahead := (c.row - from) * step; ahead > 0 {
			return len(j.site.List) + ahead
		}
		return abs(c.row - from)
	}
	slices.SortStableFunc(all, func(a, b rowVisit) int { return rank(a) - rank(b) })
	return all
}

// walk lists the rows from the cursor through the visits. A row that is only there
// because the rover has just passed it has Row 0.
func (j *job) walk(from cursor, visits []rowVisit) ([]routeRow, error) {
	row := func(index, step int) routeRow {
		w := j.site.List[index]
		if step < 0 {
			w.LeftOpen, w.RightOpen = w.RightOpen, w.LeftOpen
		}
		w.Row = j.rowNumber(index, step)
		return routeRow{Waypoint: w}
	}
	at, step, behind := from.row, from.step, from.passed
	rows := []routeRow{row(at, step)}
	if from.passed {
		rows[0].Stop = false
	}
	for _, c := range visits {
		if (c.row-at)*step < 0 { // the turning point is numbered for the way on
			step, behind = -step, behind && len(rows) > 1
			rows[len(rows)-1].Row = j.rowNumber(at, step)
		}
		rows = slices.Grow(rows, abs(c.row-at))
		for at != c.row {
			at += step
			rows = append(rows, row(at, step))
		}
		if err := checkSize(len(rows)); err != nil {
			return nil, err
		}
		if !c.visit {
			continue
		}
		behind = behind && len(rows) > 1
		if again := rows[len(rows)-1]; again.Visit != "" && c.label != "" {
			again.Stop = false
			rows = append(rows, again)
		}
		last := &rows[len(rows)-1]
		last.NoSkip = true
		if c.label != "" {
			last.Visit = c.label
		}
	}
	if behind {
		rows[0].Waypoint = route.Waypoint{Point: rows[0].Point}
	}
	return rows, nil
}

// link joins the rows into one path, searching the grid where they ask for it.
func (j *job) link(origin spot, rows []routeRow) (path, error) {
	whole := path{waypoints: make([]route.Waypoint, 0, len(rows))}
	from := origin
	for i, s := range rows {
		to := spot{label: s.Label, at: s.Point}
		if s.barred != nil { // searched here so that a refusal names the wall; the result is kept
			if _, err := j.goRound(*s.barred, from.at, to.at); err != nil {
				return path{}, err
			}
		}
		if i > 0 && s.byGrid || i == 0 && !origin.rover || len(s.detours) > 0 {
			leg, err := j.overGrid(slices.Concat([]spot{from}, s.detours, []spot{to}))
			if err != nil {
				return path{}, err
			}
			// The row itself replaces the leg's end, and the row before replaces its start.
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
