package planner

import (
	"fmt"
	"slices"

	"roverd/internal/check"
	"roverd/internal/format/routefile"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/gridplan"
	"roverd/nav/route"
)

// A job is the work on one request.
type job struct {
	site   *site.Site
	req    route.Request
	placed bool // false: req.From is not known yet, so the route begins at its start
	grid   *gridplan.Planner
	zones  zones
	walls  walls
	legs   map[[2]nav.Point]leg

	waysRound int // searches made to get round walls
}

// A leg is the outcome of one grid search.
type leg struct {
	points []nav.Point
	err    error
}

func (sr searcher) newJob(req route.Request) *job {
	j := &job{
		site: &sr.site, req: req, placed: true, grid: sr.grid,
		zones: zones{sr.inForce(req.Keepouts), sr.rover.Footprint}, walls: sr.heededWalls(), legs: map[[2]nav.Point]leg{},
	}
	j.grid.Avoid(gridplan.Obstacles{Keepouts: polygons(j.zones.keepouts), Seen: req.Seen})
	return j
}

func (j *job) plan(t trip) (way path, err error) {
	j.waysRound = 0
	if t.goal.open && len(t.checkpoints) == 0 {
		return path{}, fmt.Errorf("%w: the mission has no goal", gridplan.ErrNoWay)
	}
	for _, s := range append(slices.Clone(t.checkpoints), t.goal) {
		if zone := j.zones.at(s.at); zone != nil && !s.open && len(s.rows) <= 1 {
			return path{}, fmt.Errorf("%w to %v: it is in the keep-out zone %q", gridplan.ErrNoWay, s, zone.Name)
		}
	}
	switch {
	case len(j.req.Course) > 0:
		way, err = j.alongCourse(t)
	case j.site.Graph != nil:
		way, err = j.overGraph(t)
	case len(j.site.List) > 0 && !j.req.Direct:
		way, err = j.alongList(t)
	default:
		way, err = j.overGrid(j.spots(t))
	}
	if err != nil {
		return path{}, err
	}
	if err := checkSize(len(way.waypoints)); err != nil {
		return path{}, err
	}
	return j.leadIn(j.release(way))
}

func checkSize(waypoints int) error {
	if waypoints > maxWaypoints {
		return &check.Problem{Key: "checkpoint_labels", Cause: fmt.Sprintf("the route would have more than %d waypoints", maxWaypoints)}
	}
	return nil
}

func (j *job) rover() spot { return spot{at: j.req.From.Point, node: offGraph, rover: true} }

// spots lists a trip's start, checkpoints and goal.
func (j *job) spots(t trip) []spot {
	start := j.rover()
	if t.start != nil {
		start = *t.start
	}
	return slices.Concat([]spot{start}, t.checkpoints, []spot{t.goal})
}

// leadIn adds a grid leg from the rover to the start of the way, unless it is there.
func (j *job) leadIn(way path) (path, error) {
	first := way.waypoints[0]
	if !j.placed || j.adjoins(j.req.From.Point, first.Point) {
		return way, nil
	}
	whole, err := j.leg(j.req.From.Point, first.Point)
	if err != nil {
		return path{}, between(j.rover(), spot{label: first.Label, at: first.Point}, err)
	}
	whole.extend(way)
	return whole, nil
}

func (j *job) adjoins(a, b nav.Point) bool {
	return a.Dist(b) <= same || a.Dist(b) <= near && j.grid.Passable(a, b)
}

// leg searches the grid, once for each pair of points.
func (j *job) leg(from, to nav.Point) (path, error) {
	if from.Dist(to) <= same {
		return pathThrough(to), nil
	}
	if j.adjoins(from, to) {
		return pathThrough(from, to), nil
	}
	pose, standing := nav.Pose{Point: from, Yaw: to.Sub(from).Angle()}, j.placed && from == j.req.From.Point
	if standing {
		pose = j.req.From
	}
	l, known := j.legs[[2]nav.Point{from, to}]
	if !known {
		// A way from the rover may be one that only leads out of a tight spot or a zone.
		if back := j.legs[[2]nav.Point{to, from}]; back.points != nil && !standing && to != j.req.From.Point {
			return path{waypoints: routefile.Reversed(pathThrough(back.points...).waypoints)}, nil
		}
		l.points, l.err = j.grid.Plan(pose, to)
		j.legs[[2]nav.Point{from, to}] = l
	}
	return pathThrough(l.points...), l.err
}

func between(from, to spot, err error) error { return fmt.Errorf("from %v to %v: %w", from, to, err) }
