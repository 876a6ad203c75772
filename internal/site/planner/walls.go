package planner

import (
	"errors"
	"fmt"
	"slices"

	"roverd/internal/site/wall"
	"roverd/nav"
	"roverd/nav/gridplan"
	"roverd/nav/route"
)

// maxWaysRound is how many different grid searches one request may make to get round walls.
const maxWaysRound = 500

// DoorHint tells a user what to do about a wall that is not really there.
const DoorHint = "if that is a door or is gone, cover it with a [[map.door]]"

// A BarredLine is a leg of a list, an edge or a stretch of an order that the map's walls do not let the rover drive.
type BarredLine struct {
	name string
	edge route.Edge // if it is part of one
	wall wall.Obstruction
}

func (b BarredLine) String() string { return fmt.Sprintf("%s %v", b.name, b.wall) }

// A WallError refuses a route that has a barred line, and no way round it.
type WallError struct {
	line  BarredLine
	cause error
}

func (e *WallError) Error() string {
	return fmt.Sprintf("%v (%s), and round it %v", e.line, DoorHint, e.cause)
}

func (e *WallError) Unwrap() error { return e.cause }

// BarredLines lists the site's barred legs or edges, also if the map is a sketch. A two-way edge is listed once.
func (p *Planner) BarredLines() (lines []BarredLine) {
	l := p.current.Load()
	if l.walls == nil {
		return nil
	}
	list := l.site.List
	for i := 1; i < len(list); i++ {
		if o, barred := l.walls.Bars(list[i-1].Point, list[i].Point, l.rover.Footprint.Width); barred {
			lines = append(lines, barredLeg(list, i-1, i, o))
		}
	}
	listed := map[route.Edge]bool{}
	for i, o := range l.barredEdges() {
		if o == nil {
			continue
		}
		g := l.site.Graph
		name := route.Edge{From: g.Nodes[g.Edges[i].From].Label, To: g.Nodes[g.Edges[i].To].Label}
		if !listed[name] {
			lines = append(lines, barredEdge(name, *o))
		}
		listed[name], listed[reversed(name)] = true, true
	}
	return lines
}

func barredLeg(list []route.Waypoint, from, to int, o wall.Obstruction) BarredLine {
	name := func(i int) string {
		if list[i].Label != "" {
			return fmt.Sprintf("waypoint %d (%q)", i+1, list[i].Label)
		}
		return fmt.Sprintf("waypoint %d", i+1)
	}
	return BarredLine{name: fmt.Sprintf("the leg from %s to %s", name(from), name(to)), wall: o}
}

func barredEdge(e route.Edge, o wall.Obstruction) BarredLine {
	return BarredLine{fmt.Sprintf("the edge from %q to %q", e.From, e.To), e, o}
}

func barredWay(from, to spot, o wall.Obstruction) BarredLine {
	return BarredLine{name: fmt.Sprintf("the way from %v to %v", from, to), wall: o}
}

// findBarredEdges returns what bars each edge of the graph, or nil for one that is free.
func (l *layout) findBarredEdges() []*wall.Obstruction {
	if l.walls == nil || l.site.Graph == nil {
		return nil
	}
	found := make([]*wall.Obstruction, len(l.site.Graph.Edges))
	for i, e := range l.site.Graph.Edges {
		for k := 1; k < len(e.Waypoints) && found[i] == nil; k++ {
			if o, barred := l.walls.Bars(e.Waypoints[k-1].Point, e.Waypoints[k].Point, l.rover.Footprint.Width); barred {
				found[i] = new(o)
			}
		}
	}
	return found
}

// walls are the map's walls as one request heeds them. The zero value, for no map or a sketch, bars nothing.
type walls struct {
	index     *wall.Index
	edges     []*wall.Obstruction
	footprint nav.Footprint
}

func (l *layout) heededWalls() walls {
	if l.site.Sketch {
		return walls{}
	}
	return walls{l.walls, l.barredEdges(), l.rover.Footprint}
}

func (w walls) bar(a, b nav.Point) (o wall.Obstruction, barred bool) {
	if w.index == nil {
		return o, false
	}
	return w.index.Bars(a, b, w.footprint.Width)
}

func (w walls) barEdge(edge int) bool { return edge < len(w.edges) && w.edges[edge] != nil }

// bypassWalls marks the row after each barred line to be reached by a grid search. It drops the rows on
// either side that are too close to the wall to turn at, but never the first or the last. It reuses rows.
func (j *job) bypassWalls(rows []routeRow, name func(a, b route.Waypoint, o wall.Obstruction) BarredLine) []routeRow {
	var first *BarredLine // of the stretch that is being bypassed
	var latest nav.Point  // where a wall last barred it
	skippable := func(s routeRow) bool {
		return !mustPass(s.Waypoint) && (s.Dist(latest) < j.walls.footprint.Radius()+near || j.grid.Check(s.Point) != nil)
	}
	kept, before := rows[:1], rows[0].Waypoint
	for i, s := range rows[1:] {
		if o, barred := j.walls.bar(before.Point, s.Point); barred && !s.byGrid {
			latest = o.At
			if first == nil {
				first = new(name(before, s.Waypoint, o))
			}
			for len(kept) > 1 && skippable(kept[len(kept)-1]) {
				kept = kept[:len(kept)-1]
			}
		}
		before = s.Waypoint
		if first == nil || !skippable(s) || i == len(rows)-2 {
			s.byGrid, s.barred, first = s.byGrid || first != nil, first, nil
			kept = append(kept, s)
		}
	}
	return kept
}

// bypassWallsOnList is bypassWalls for rows of the site's list.
func (j *job) bypassWallsOnList(rows []routeRow, from cursor) []routeRow {
	if len(rows) == 0 {
		return rows
	}
	index := func(w route.Waypoint) int {
		if w.Row == 0 {
			return from.row
		}
		return min(w.Row-1, 2*len(j.site.List)-w.Row)
	}
	return j.bypassWalls(rows, func(a, b route.Waypoint, o wall.Obstruction) BarredLine {
		return barredLeg(j.site.List, index(a), index(b), o)
	})
}

// bypassWallsOnGraph goes round the walls that bar a way over the graph, on its edges or in the gaps between them.
func (j *job) bypassWallsOnGraph(way path) (path, error) {
	if j.walls.index == nil {
		return way, nil
	}
	rows := make([]routeRow, len(way.waypoints))
	for i, w := range way.waypoints {
		rows[i].Waypoint = w
	}
	rows = j.bypassWalls(rows, func(a, b route.Waypoint, o wall.Obstruction) BarredLine {
		if b.Edge == (route.Edge{}) {
			return barredWay(spot{label: a.Label, at: a.Point}, spot{label: b.Label, at: b.Point}, o)
		}
		return barredEdge(b.Edge, o)
	})
	way.waypoints = way.waypoints[:0]
	for i, s := range rows {
		if s.barred != nil {
			round, err := j.goRound(*s.barred, rows[i-1].Point, s.Point)
			if err != nil {
				return path{}, err
			}
			markEdge(round.waypoints, s.Edge)
			if last := len(round.waypoints) - 1; last > 0 {
				way.waypoints = append(way.waypoints, round.waypoints[1:last]...)
			}
		}
		way.waypoints = append(way.waypoints, s.Waypoint)
	}
	return way, nil
}

// goRound searches the grid for a way that stands in for a barred line.
func (j *job) goRound(line BarredLine, from, to nav.Point) (path, error) {
	if j.legs[[2]nav.Point{from, to}].points == nil && j.legs[[2]nav.Point{to, from}].points == nil {
		j.waysRound++
	}
	if j.waysRound > maxWaysRound {
		return path{}, &WallError{line, fmt.Errorf("%w, as one route may go round at most %d walls", gridplan.ErrNoWay, maxWaysRound)}
	}
	way, err := j.leg(from, to)
	if err != nil {
		return path{}, &WallError{line, err}
	}
	return way, nil
}

// overGraph keeps to the edges that no wall bars. If those give no way it takes barred ones too, and goes round the walls.
func (j *job) overGraph(t trip) (path, error) {
	way, err := j.overEdges(t, func(edge int, _ route.Edge) bool { return j.walls.barEdge(edge) })
	if !errors.Is(err, gridplan.ErrNoWay) {
		return way, err
	}
	var sealed []route.Edge // those with no way round
	refusal, named := errors.AsType[*WallError](err)
	if !named && !slices.ContainsFunc(j.walls.edges, func(o *wall.Obstruction) bool { return o != nil }) {
		return path{}, err
	}
	for range maxFailures {
		way, err = j.overEdges(t, func(_ int, name route.Edge) bool { return slices.Contains(sealed, name) })
		failure, forWall := errors.AsType[*WallError](err)
		if !forWall {
			break
		}
		if refusal == nil {
			refusal = failure
		}
		sealed = append(sealed, failure.line.edge, reversed(failure.line.edge))
	}
	if err != nil && refusal != nil {
		return path{}, refusal
	}
	return way, err
}
