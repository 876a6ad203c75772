package estimate

import (
	"math"
	"slices"

	"roverd/internal/core/sensor"
	"roverd/nav"
	"roverd/nav/relocate"
)

const (
	// Corrections are fed in at these rates, in metres and radians a second, so that they never jerk the wheels.
	slewSpeed, slewTurn = 0.25, 0.25
	restSlew            = 8 // times faster at rest

	// A pose that is given, and not found, is believed to within these.
	givenMetres, givenRadians = 0.3, 0.2
	foundMetres, foundRadians = 0.1, 0.05

	// The pose is good after so many scans that fit, or after so many in which the rover was not found lost.
	fewestScans, mostScans = 3, 15
	goodFit                = 0.6
)

// A search is a global relocalisation that has been asked for.
type search struct {
	Query     relocate.Query
	Gathering bool // its points, from one round of scans
	Sensors   uint
	From      nav.Pose // the odometry's pose
	LastID    int
}

// localise matches a scan that was taken at the given odometry.
func (e *Estimator) localise(scan *sensor.Sample, odometry nav.Pose) {
	if e.Tracker == nil {
		return
	}
	mount := e.setup.Lidars[scan.Index].Mount()
	e.echoes = e.setup.Lidars[scan.Index].AppendEchoes(e.echoes[:0], &scan.Scan, e.setup.Body)
	e.Tracker.Update(odometry, mount, e.echoes)
	e.Matched = min(e.Matched+1, mostScans)
	if q := &e.Search; q.Gathering && q.Sensors&(1<<scan.Index) == 0 {
		q.Query.Points, q.Query.Sensor, q.Sensors = append(q.Query.Points, e.echoes...), mount.Point, q.Sensors|1<<scan.Index
	}
}

// correct moves the pose that the rover steers by towards the tracker's.
func (e *Estimator) correct(odometry nav.Pose) {
	if e.Tracker == nil {
		return
	}
	pose, target, seconds := e.Origin.Compose(odometry), e.Tracker.Origin().Compose(odometry), e.Last.Tick
	if e.Last.AtRest() {
		seconds *= restSlew
	}
	off, turn := pose.Dist(target.Point), nav.WrapAngle(target.Yaw-pose.Yaw)
	if off <= slewSpeed*seconds && math.Abs(turn) <= slewTurn*seconds {
		e.Origin = e.Tracker.Origin()
		e.Settled = e.Settled || !e.Tracker.Lost() && (e.Matched == mostScans || e.Matched >= fewestScans && e.Tracker.Fit() >= goodFit)
		return
	}
	pose.Point = pose.Lerp(target.Point, slewSpeed*seconds/max(off, slewSpeed*seconds))
	pose.Yaw += max(-slewTurn*seconds, min(slewTurn*seconds, turn))
	e.Origin = originOf(pose, odometry)
}

func originOf(pose, odometry nav.Pose) nav.Pose { return pose.Compose(odometry.Relative(nav.Pose{})) }

func (e *Estimator) lost() bool { return e.Tracker != nil && e.Tracker.Lost() }

// SetPose says where on the map the rover stands.
func (e *Estimator) SetPose(pose nav.Pose) { e.place(pose, givenMetres, givenRadians) }

func (e *Estimator) place(pose nav.Pose, metres, radians float64) {
	if e.lost() { // it may have been carried, and what it remembers is then somewhere else
		e.Obstacles.ForgetUnseen()
	}
	e.rejudgeSight()
	odometry := e.Odometry.Pose()
	e.Origin, e.Last.Pose, e.Recalled, e.Outage.Placed = originOf(pose, odometry), pose, false, true
	e.Settled, e.Matched, e.Search = false, 0, search{LastID: e.Search.LastID + 1} // a search that is out no longer applies
	if e.Tracker != nil {
		e.Tracker.Hint(pose, odometry, metres, radians)
	}
}

// BeginSearch has the next scans made into a query, and returns the ID of the one that this replaces.
// The rover is at one of hints, or near a point, if those are given.
func (e *Estimator) BeginSearch(hints []nav.Pose, near *nav.Point) (replaced int) {
	replaced = e.Search.LastID
	e.Search = search{Gathering: true, LastID: replaced + 1, From: e.Odometry.Pose(), Query: relocate.Query{ID: replaced + 1, Hints: hints, Near: near}}
	return replaced
}

// TakeQuery returns the query once every LiDAR has added a scan to it, and otherwise nil.
func (e *Estimator) TakeQuery() *relocate.Query {
	q := &e.Search
	if !q.Gathering || q.Sensors != e.everyLidar() {
		return nil
	}
	query := q.Query
	query.Points = slices.Clip(query.Points)
	q.Gathering, q.Query = false, relocate.Query{}
	return &query
}

// Found takes the pose that a search has found, and reports whether it still applies.
func (e *Estimator) Found(id int, pose nav.Pose) bool {
	moved := e.Search.From.Relative(e.Odometry.Pose())
	if id != e.Search.LastID || !e.lost() || !pose.Finite() || moved.Norm() > foundMetres || math.Abs(moved.Yaw) > foundRadians {
		return false
	}
	e.place(pose, foundMetres, foundRadians)
	return true
}
