package estimate

import (
	"math"

	"roverd/drive"
	"roverd/nav"
)

// Counts are the encoders' at the last reading.
type Counts struct {
	Left  uint32 `json:"left"`
	Right uint32 `json:"right"`
	Known bool   `json:"known"` // there has been a reading
}

// Recall has new senses go on from where the rover was before a restart.
func (s *Senses) Recall(origin, odometry nav.Pose, counts Counts) {
	s.Origin, s.Counts, s.Recalled = origin, counts, counts.Known
	s.Outage, s.view.Odometry = Outage{Origin: origin}, odometry
	s.Odometry.Resume(odometry)
	if s.Tracker != nil {
		s.Tracker.Hint(origin.Compose(odometry), odometry, givenMetres, givenRadians)
	}
}

// rollOn adds the way that the rover went between the last save and its coming to rest,
// if the motor controller has kept counting through the restart.
func (s *Senses) rollOn(now Counts) {
	const unsaved = 1.5 // seconds: between two saves, and until the controller's own timeout
	rolled := drive.Wheels{Left: s.wheels.Travel(s.Counts.Left, now.Left), Right: s.wheels.Travel(s.Counts.Right, now.Right)}
	possible := s.wheels.Speed*unsaved + s.wheels.Speed*s.wheels.Speed/(2*s.wheels.Accel)
	if reset := now.Left == 0 && now.Right == 0; !reset && max(math.Abs(rolled.Left), math.Abs(rolled.Right)) <= possible {
		step := s.wheels.Twist(rolled)
		s.Odometry.Resume(s.Odometry.Pose().Advance(step.V, step.W))
	}
}
