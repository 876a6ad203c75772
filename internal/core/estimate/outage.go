package estimate

import (
	"math"

	"roverd/nav"
	"roverd/nav/guard"
)

// An Outage is a time in which the drive does not report, or roverd restarts, while the rover may still be rolling.
// The scans then move the pose on by themselves, so the way would count twice once the wheels tell of it.
type Outage struct {
	Begun  bool
	Origin nav.Pose // as it was before
	Placed bool     // the pose has been given or found since, with the rover at rest
}

func (s *Senses) watchForOutage() {
	if s.OdometryAge() <= guard.MaxOdometryAge {
		s.Outage = Outage{Origin: s.Origin}
	} else {
		s.Outage.Begun = s.Counts.Known
	}
}

// endOutage is for the first reading after one. before is the odometry's pose at the last reading before it.
func (s *Senses) endOutage(before nav.Pose) {
	now := s.Odometry.Pose()
	switch {
	case !apart(s.view.Odometry, now) && !apart(before, now):
	case apart(before, now) && !s.Outage.Placed:
		s.SetPose(s.Outage.Origin.Compose(now))
	default: // the controller has lost count, or something better is known
		s.SetPose(s.view.Pose)
	}
}

func apart(a, b nav.Pose) bool {
	const metres, radians = 0.02, 0.02
	return a.Dist(b.Point) > metres || math.Abs(nav.WrapAngle(a.Yaw-b.Yaw)) > radians
}
