package msg

import "roverd/nav"

// A Motion says which controller commands the wheels.
type Motion string

// The motions.
const (
	Hold    Motion = "hold"
	Follow  Motion = "follow"
	Recover Motion = "recover"
	Dock    Motion = "dock"
	Manual  Motion = "manual"
)

// An Activity says what the rover is busy with.
type Activity string

// The activities of a mission.
const (
	Idle       Activity = "idle"
	Traversing Activity = "traversing"
	Comms      Activity = "comms"
)

// A MotionRequest is what a behaviour asks of the wheels on one tick. The guard still has to pass it.
type MotionRequest struct {
	Twist    nav.Twist
	Motion   Motion
	Activity Activity
}

// An Outcome says whether a piece of work has ended, and how.
type Outcome uint8

// The outcomes.
const (
	InProgress Outcome = iota
	Done
	Failed
)

// A MissionPhase says how far the mission has got.
type MissionPhase string

// The phases of a mission.
const (
	NoMission       MissionPhase = "none"
	MissionRunning  MissionPhase = "running"
	MissionComplete MissionPhase = "complete"
)
