package planner

import (
	"fmt"
	"slices"

	"roverd/internal/check"
	"roverd/nav/route"
)

// resolveCourse turns a fleet manager's nodes into a trip. One with the label and position of a graph node is treated as that node.
func (sr searcher) resolveCourse(course []route.Waypoint) (trip, error) {
	if len(course) > maxCheckpoints {
		return trip{}, &check.Problem{Key: "order", Cause: fmt.Sprintf("has %d nodes in one course, but may have at most %d", len(course), maxCheckpoints)}
	}
	var problems check.List
	var spots []spot
	for _, w := range course {
		s := spot{label: w.Visit, at: w.Point, node: offGraph}
		if known, ok := sr.spots[w.Visit]; ok && known.node != offGraph && known.at.Dist(w.Point) <= near {
			s = known
		}
		if err := sr.grid.Check(s.at); err != nil {
			problems.Addf("order", "the node %v at (%.2f, %.2f) %v", s, s.at.X, s.at.Y, err)
		}
		spots = append(spots, s)
	}
	last := len(spots) - 1
	return trip{checkpoints: spots[:last], goal: spots[last]}, problems.Err()
}

// alongCourse follows the graph if every node is on it. Otherwise the fleet manager has a graph
// of its own, and expects the rover on the lines between the nodes.
func (j *job) alongCourse(t trip) (path, error) {
	spots := j.spots(t)
	j.req.Mission.KeepOrder = true
	if !slices.ContainsFunc(spots[1:], func(s spot) bool { return s.node == offGraph }) {
		return j.overGraph(t)
	}
	whole := pathThrough(spots[0].at)
	for i, to := range spots[1:] {
		way := pathThrough(spots[i].at, to.at)
		if spots[i].at.Dist(to.at) <= same || !j.grid.Passable(spots[i].at, to.at) {
			var err error
			way, err = j.offLine(spots[i], to)
			if err != nil {
				return path{}, err
			}
		}
		whole.extend(way)
		whole.visit(to.label)
	}
	return whole, nil
}

// offLine searches the grid between two nodes that the rover cannot drive straight between.
func (j *job) offLine(from, to spot) (path, error) {
	if o, barred := j.walls.bar(from.at, to.at); barred {
		return j.goRound(barredWay(from, to, o), from.at, to.at)
	}
	way, err := j.leg(from.at, to.at)
	if err != nil {
		return path{}, between(from, to, err)
	}
	return way, nil
}
