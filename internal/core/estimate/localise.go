package estimate

import (
	"math"
	"slices"

	"roverd/internal/core/scan"
	"roverd/nav"
	"roverd/nav/relocate"
)

const (
	// Corrections are fed in at these rates, in metres and radians a second, so that they never jerk the wheels.
	slewSpeed, slewTurn = 0.25, 0.25
	restSlew            = 8 // times faster at rest

	// The uncertainty of a pose that was set from outside, and of one that a search has found.
	givenMetres, givenRadians = 0.3, 0.2
	foundMetres, foundRadians = 0.1, 0.05

	// The pose has converged after fewestScans with a goodFit, or after mostScans without being lost.
	fewestScans, mostScans = 3, 15
	goodFit                = 0.6
)

// A search is a global relocalisation that has been asked for.
type search struct {
	Query     relocate.Query
	Gathering bool // the query's points are being collected from one round of scans
	Sensors   uint
	From      nav.Pose // the odometry's pose
	LastID    int
}

// localise matches a LiDAR's scan, without the echoes that may come from the floor.
func (e *Estimator) localise(lidar int, s *scan.Scan) {
	if e.Tracker == nil {
		return
	}
	w := &e.Lidars[lidar].Floor
	e.followLines(w, s)
	e.echoes = s.AppendEchoes(e.echoes[:0])
	var buffer [maxLines]line
	floor, sensor := e.floorLines(buffer[:0], w), s.Mount.Point
	e.blankLines(floor, sensor)
	if q := &e.Search; q.Gathering && q.Sensors&(1<<lidar) == 0 {
		q.Query.Points = slices.DeleteFunc(append(q.Query.Points, e.echoes...), func(p nav.Point) bool { return p == sensor })
		q.Query.Sensor, q.Sensors = sensor, q.Sensors|1<<lidar
	}
	if !e.Outage.Begun { // without the wheels, no line can prove itself
		e.blankLines(e.suspectLines(floor, w, s), sensor)
	}
	e.blankBentFloor(w, s)
	e.Tracker.Update(s.Pose, s.Mount, e.echoes)
	e.Matched = min(e.Matched+1, mostScans)
}

// slewPose moves the pose that the rover steers by towards the tracker's.
func (e *Estimator) slewPose(odometry nav.Pose) {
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
		e.Converged = e.Converged || !e.Tracker.Lost() && (e.Matched == mostScans || e.Matched >= fewestScans && e.Tracker.Fit() >= goodFit)
		return
	}
	pose.Point = pose.Lerp(target.Point, slewSpeed*seconds/max(off, slewSpeed*seconds))
	pose.Yaw += max(-slewTurn*seconds, min(slewTurn*seconds, turn))
	e.Origin = originOf(pose, odometry)
}

func originOf(pose, odometry nav.Pose) nav.Pose { return pose.Compose(odometry.Relative(nav.Pose{})) }

func (e *Estimator) lost() bool { return e.Tracker != nil && e.Tracker.Lost() }

// SetPose says where on the map the rover stands.
func (e *Estimator) SetPose(pose nav.Pose) {
	e.resetPose(pose, givenMetres, givenRadians)
	e.notePoseGiven(e.Origin)
	if e.Mirror.Evidence == byMap {
		e.Mirror = Mirror{}
	}
}

func (e *Estimator) resetPose(pose nav.Pose, metres, radians float64) {
	if e.lost() { // it may have been carried, which leaves the remembered obstacles in the wrong place
		e.Obstacles.ForgetUnseen()
	}
	e.resetMapBlindness()
	odometry := e.Odometry.Pose()
	e.Origin, e.Last.Pose, e.Recalled, e.Outage.PoseSet = originOf(pose, odometry), pose, false, true
	e.Converged, e.Matched, e.Search = false, 0, search{LastID: e.Search.LastID + 1} // a pending search no longer applies
	if e.Tracker != nil {
		e.Tracker.Hint(pose, odometry, metres, radians)
	}
}

// BeginSearch starts collecting scans for a global relocalisation, and returns the ID of the search that it replaces.
// hints and near, if given, narrow the search.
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

// AcceptSearchResult moves the estimate to the pose that a search has found, unless that is out of date,
// or a mirrored LiDAR explains the scans better. It reports whether it did.
func (e *Estimator) AcceptSearchResult(id int, pose nav.Pose) bool {
	moved := e.Search.From.Relative(e.Odometry.Pose())
	if id != e.Search.LastID || !e.lost() || !pose.Finite() || moved.Norm() > foundMetres || math.Abs(moved.Yaw) > foundRadians {
		return false
	}
	explained := e.explainDoubts(pose)
	if !explained {
		return false
	}
	e.resetPose(pose, foundMetres, foundRadians)
	return true
}
