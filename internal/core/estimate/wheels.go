package estimate

import (
	"math"

	"roverd/drive"
	"roverd/internal/core/sensor"
	"roverd/nav"
	"roverd/nav/guard"
)

// EncoderCounts holds the wheel encoders' last reading.
type EncoderCounts struct {
	Left  uint32 `json:"left"`
	Right uint32 `json:"right"`
	Known bool   `json:"known"` // there has been a reading
}

func (e *Estimator) addWheels(sample *sensor.Sample) {
	r := &sample.Drive
	counts, before := EncoderCounts{r.Left, r.Right, true}, e.Odometry.Pose()
	if e.Recalled {
		e.addUnsavedTravel(counts)
	}
	e.Odometry.Update(*r)
	e.noteSample(sample.ID, r.At)
	if e.Outage.Begun && e.Odometry.Age(e.Last.Now) <= guard.MaxOdometryAge {
		e.endOutage(before)
	}
	e.Alarm, e.Counts, e.Recalled = r.Alarm, counts, false
}

// Recall restores the pose from before a restart into a new estimator.
func (e *Estimator) Recall(origin, odometry nav.Pose, counts EncoderCounts) {
	e.Origin, e.Counts, e.Recalled = origin, counts, counts.Known
	e.Outage, e.Last.Odometry = outage{Origin: origin}, odometry
	e.Odometry.Resume(odometry)
	e.notePoseGiven(origin)
	if e.Tracker != nil {
		e.Tracker.Hint(origin.Compose(odometry), odometry, givenMetres, givenRadians)
	}
}

// addUnsavedTravel adds the distance that the rover rolled between the last save and coming to rest,
// if the motor controller has kept counting through the restart.
func (e *Estimator) addUnsavedTravel(now EncoderCounts) {
	const unsaved = 1.5 // seconds: between two saves, and until the controller's own timeout
	rolled := drive.Wheels{Left: e.setup.Drive.Travel(e.Counts.Left, now.Left), Right: e.setup.Drive.Travel(e.Counts.Right, now.Right)}
	possible := e.setup.stoppingDistance(unsaved)
	if reset := now.Left == 0 && now.Right == 0; !reset && max(math.Abs(rolled.Left), math.Abs(rolled.Right)) <= possible {
		step := e.setup.Drive.Twist(rolled)
		e.Odometry.Resume(e.Odometry.Pose().Advance(step.V, step.W))
	}
}

// An outage is a time in which the drive does not report, or roverd restarts, while the rover may still be rolling.
// Scan matching then moves the pose by itself, so the distance would count twice once the encoders report it.
type outage struct {
	Begun   bool
	Origin  nav.Pose // as it was before
	PoseSet bool     // the pose has been given or found since, with the rover at rest
}

func (e *Estimator) watchForOutage() {
	if e.Odometry.Age(e.Last.Now) <= guard.MaxOdometryAge {
		e.Outage = outage{Origin: e.Origin}
	} else {
		e.Outage.Begun = e.Counts.Known
	}
}

// endOutage corrects the pose at the first reading after an outage. before is the odometry's pose at the previous reading.
func (e *Estimator) endOutage(before nav.Pose) {
	now := e.Odometry.Pose()
	switch {
	case !apart(e.Last.Odometry, now) && !apart(before, now):
	case apart(before, now) && !e.Outage.PoseSet:
		e.SetPose(e.Outage.Origin.Compose(now))
	default: // the controller has lost count, or something better is known
		e.SetPose(e.Last.Pose)
	}
}

func apart(a, b nav.Pose) bool {
	const metres, radians = 0.02, 0.02
	return a.Dist(b.Point) > metres || math.Abs(nav.WrapAngle(a.Yaw-b.Yaw)) > radians
}
