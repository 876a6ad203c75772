package estimate

import (
	"math"

	"roverd/drive"
	"roverd/internal/core/sensor"
	"roverd/nav"
	"roverd/nav/guard"
)

// Counts are the encoders' at the last reading.
type Counts struct {
	Left  uint32 `json:"left"`
	Right uint32 `json:"right"`
	Known bool   `json:"known"` // there has been a reading
}

func (e *Estimator) addWheels(sample *sensor.Sample) {
	r := &sample.Drive
	counts, before := Counts{r.Left, r.Right, true}, e.Odometry.Pose()
	if e.Recalled {
		e.rollOn(counts)
	}
	e.Odometry.Update(*r)
	e.hear(sample.ID, r.At)
	if e.Outage.Begun && e.Odometry.Age(e.Last.Now) <= guard.MaxOdometryAge {
		e.endOutage(before)
	}
	e.Alarm, e.Counts, e.Recalled = r.Alarm, counts, false
}

// Recall has a new estimator go on from where the rover was before a restart.
func (e *Estimator) Recall(origin, odometry nav.Pose, counts Counts) {
	e.Origin, e.Counts, e.Recalled = origin, counts, counts.Known
	e.Outage, e.Last.Odometry = outage{Origin: origin}, odometry
	e.Odometry.Resume(odometry)
	if e.Tracker != nil {
		e.Tracker.Hint(origin.Compose(odometry), odometry, givenMetres, givenRadians)
	}
}

// rollOn adds the way that the rover went between the last save and its coming to rest,
// if the motor controller has kept counting through the restart.
func (e *Estimator) rollOn(now Counts) {
	const unsaved = 1.5 // seconds: between two saves, and until the controller's own timeout
	rolled := drive.Wheels{Left: e.setup.Drive.Travel(e.Counts.Left, now.Left), Right: e.setup.Drive.Travel(e.Counts.Right, now.Right)}
	possible := e.setup.Drive.Speed*unsaved + e.setup.Drive.Speed*e.setup.Drive.Speed/(2*e.setup.Drive.Accel)
	if reset := now.Left == 0 && now.Right == 0; !reset && max(math.Abs(rolled.Left), math.Abs(rolled.Right)) <= possible {
		step := e.setup.Drive.Twist(rolled)
		e.Odometry.Resume(e.Odometry.Pose().Advance(step.V, step.W))
	}
}

// An outage is a time in which the drive does not report, or roverd restarts, while the rover may still be rolling.
// The scans then move the pose on by themselves, so the way would count twice once the wheels tell of it.
type outage struct {
	Begun  bool
	Origin nav.Pose // as it was before
	Placed bool     // the pose has been given or found since, with the rover at rest
}

func (e *Estimator) watchForOutage() {
	if e.Odometry.Age(e.Last.Now) <= guard.MaxOdometryAge {
		e.Outage = outage{Origin: e.Origin}
	} else {
		e.Outage.Begun = e.Counts.Known
	}
}

// endOutage is for the first reading after one. before is the odometry's pose at the last reading before it.
func (e *Estimator) endOutage(before nav.Pose) {
	now := e.Odometry.Pose()
	switch {
	case !apart(e.Last.Odometry, now) && !apart(before, now):
	case apart(before, now) && !e.Outage.Placed:
		e.SetPose(e.Outage.Origin.Compose(now))
	default: // the controller has lost count, or something better is known
		e.SetPose(e.Last.Pose)
	}
}

func apart(a, b nav.Pose) bool {
	const metres, radians = 0.02, 0.02
	return a.Dist(b.Point) > metres || math.Abs(nav.WrapAngle(a.Yaw-b.Yaw)) > radians
}
