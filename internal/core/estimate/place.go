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

// A Search is the search of the whole map that has been asked for.
type Search struct {
	Query     relocate.Query
	Gathering bool // its points, from one round of scans
	Sensors   uint
	From      nav.Pose // the odometry's pose
	LastID    int
}

// localise matches a scan that was taken at the given odometry.
func (s *Senses) localise(scan *sensor.Sample, odometry nav.Pose) {
	if s.Tracker == nil {
		return
	}
	mount := s.lidars[scan.Index].Mount()
	s.echoes = s.lidars[scan.Index].AppendEchoes(s.echoes[:0], &scan.Scan, s.body)
	s.Tracker.Update(odometry, mount, s.echoes)
	s.Matched = min(s.Matched+1, mostScans)
	if q := &s.Search; q.Gathering && q.Sensors&(1<<scan.Index) == 0 {
		q.Query.Points, q.Query.Sensor, q.Sensors = append(q.Query.Points, s.echoes...), mount.Point, q.Sensors|1<<scan.Index
	}
}

// correct moves the pose that the rover steers by towards the tracker's.
func (s *Senses) correct(odometry nav.Pose) {
	if s.Tracker == nil {
		return
	}
	pose, target, seconds := s.Origin.Compose(odometry), s.Tracker.Origin().Compose(odometry), s.view.Tick
	if s.view.AtRest() {
		seconds *= restSlew
	}
	off, turn := pose.Dist(target.Point), nav.WrapAngle(target.Yaw-pose.Yaw)
	if off <= slewSpeed*seconds && math.Abs(turn) <= slewTurn*seconds {
		s.Origin = s.Tracker.Origin()
		s.Settled = s.Settled || !s.Tracker.Lost() && (s.Matched == mostScans || s.Matched >= fewestScans && s.Tracker.Fit() >= goodFit)
		return
	}
	pose.Point = pose.Lerp(target.Point, slewSpeed*seconds/max(off, slewSpeed*seconds))
	pose.Yaw += max(-slewTurn*seconds, min(slewTurn*seconds, turn))
	s.Origin = originOf(pose, odometry)
}

func originOf(pose, odometry nav.Pose) nav.Pose { return pose.Compose(odometry.Relative(nav.Pose{})) }

// Placed reports whether the pose has been held against the map since it was last given.
func (s *Senses) Placed() bool { return s.Tracker == nil || s.view.Map == nil || s.Settled }

// Lost reports whether the scans no longer fit the map.
func (s *Senses) Lost() bool { return s.Tracker != nil && s.Tracker.Lost() }

// SetPose says where on the map the rover stands.
func (s *Senses) SetPose(pose nav.Pose) { s.place(pose, givenMetres, givenRadians) }

func (s *Senses) place(pose nav.Pose, metres, radians float64) {
	if s.Lost() { // it may have been carried, and what it remembers is then somewhere else
		s.Obstacles.ForgetUnseen()
	}
	s.rejudgeSight()
	odometry := s.Odometry.Pose()
	s.Origin, s.view.Pose, s.Recalled, s.Outage.Placed = originOf(pose, odometry), pose, false, true
	s.Settled, s.Matched, s.Search = false, 0, Search{LastID: s.Search.LastID + 1} // voids one that is out
	if s.Tracker != nil {
		s.Tracker.Hint(pose, odometry, metres, radians)
	}
}

// BeginSearch has the next scans made into a query. The rover is at one of hints, or near a point, if those are given.
func (s *Senses) BeginSearch(hints []nav.Pose, near *nav.Point) {
	q := &s.Search
	*q = Search{Gathering: true, LastID: q.LastID + 1, From: s.Odometry.Pose(), Query: relocate.Query{ID: q.LastID + 1, Hints: hints, Near: near}}
}

// AppendSearch appends the query, once it is whole.
func (s *Senses) AppendSearch(queries []relocate.Query) []relocate.Query {
	q := &s.Search
	if !q.Gathering || q.Sensors != 1<<s.sensors-1 {
		return queries
	}
	query := q.Query
	query.Points = slices.Clip(query.Points)
	q.Gathering, q.Query = false, relocate.Query{}
	return append(queries, query)
}

// Found takes the pose that a search has found, and reports whether it still applies.
func (s *Senses) Found(search int, pose nav.Pose) bool {
	moved := s.Search.From.Relative(s.Odometry.Pose())
	if search != s.Search.LastID || !s.Lost() || !pose.Finite() || moved.Norm() > foundMetres || math.Abs(moved.Yaw) > foundRadians {
		return false
	}
	s.place(pose, foundMetres, foundRadians)
	return true
}
