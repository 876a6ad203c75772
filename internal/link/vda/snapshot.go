package vda

import (
	"encoding/json"
	"math"
	"time"

	"roverd/internal/core"
	"roverd/internal/core/fleet"
	"roverd/nav"
)

// A Snapshot is all that a state tells of a rover, but for its notices.
type Snapshot struct {
	Status core.Status
	Report fleet.Report
	Moving nav.Twist // as measured
	Halted bool      // by the guard, for an obstacle
	Volts  float64   // 0 if they are not known
}

// Driving reports whether the rover moves or turns. One that the core takes to be at rest does not.
func (s *Snapshot) Driving() bool {
	return math.Abs(s.Moving.V) >= 0.01 || math.Abs(s.Moving.W) >= 0.02
}

type motion struct {
	Position struct {
		X           float64 `json:"x"`
		Y           float64 `json:"y"`
		Theta       float64 `json:"theta"`
		MapID       string  `json:"mapId"`
		Initialised bool    `json:"positionInitialized"`
	} `json:"agvPosition"`
	Velocity struct {
		X     float64 `json:"vx"`
		Y     float64 `json:"vy"`
		Omega float64 `json:"omega"`
	} `json:"velocity"`
}

func (v *Vehicle) motion(s *Snapshot) (m motion) {
	const halfTurn = 3.1415 // π would be rounded up, out of range
	pose, p := s.Status.Pose, &m.Position
	p.X, p.Y, p.Theta = rounded(pose.X), rounded(pose.Y), max(-halfTurn, min(halfTurn, rounded(nav.WrapAngle(pose.Yaw))))
	p.MapID, p.Initialised = v.config.Ground.MapID, s.Status.Placed && pose.Finite()
	m.Velocity.X, m.Velocity.Omega = rounded(s.Moving.V), rounded(s.Moving.W)
	return m
}

// Visualization returns the next message for that topic.
func (v *Vehicle) Visualization(s *Snapshot, now time.Time) ([]byte, error) {
	return json.Marshal(struct {
		header
		motion
	}{v.nextHeader(Visualization, now), v.motion(s)})
}
