// Package estimate is the first stage of a tick. It turns the sensors' samples into one value
// that says where the rover is, how it moves, what stands around it and how full its battery is.
package estimate

import (
	"time"

	"roverd/internal/core/sensor"
	"roverd/nav"
	"roverd/nav/follow"
)

// An Estimate is what the rover believes on one tick. Later stages get a copy, and only read it.
type Estimate struct {
	Motion
	Origin       nav.Pose // of the odometry's frame, on the map
	LastOdometry nav.Pose // at the drive's last reading, where Odometry is extrapolated to now
	Distance     float64  // metres driven
	Delay        float64  // seconds that the wheels take to follow a command
	Localised    bool     // the pose has been checked against the map since it was last given, or there is no map
	Lost         bool     // the scans no longer fit the map

	Obstacles  []nav.Point // in the rover's frame; valid until the next tick
	Fresh      int         // Obstacles[:Fresh] come from the latest scans, and the rest from memory
	Suspects   []nav.Point // likewise: echoes that may be a thin thing, or speckle
	NewScan    bool
	MidRound   bool    // some LiDAR has not scanned since the last time that all had
	SeesBehind bool    // the ground just behind the rover is in view
	Sight      float64 // metres within which every LiDAR would find an obstacle
	Latency    float64 // seconds by which news of an obstacle may be older than its scan
	Sweep      float64 // seconds that the slowest LiDAR takes for a scan

	Oldest   [sensor.Kinds]Age
	Health   LidarHealth // of the LiDAR with the oldest scan
	Mirrored Mirror      // a LiDAR whose scans are refused, as they are mirrored
	Doubted  Mirror      // one whose scans fit the given pose only when mirrored
	Alarm    string      // the drive's
	Battery  Battery
}

// Motion is the part of an Estimate that the next one builds on.
type Motion struct {
	Now       time.Duration
	Tick      float64   // seconds
	Pose      nav.Pose  // on the map
	Odometry  nav.Pose  // in the odometry's frame, which never jumps
	Pending   nav.Pose  // motion commanded and not yet made, relative to Pose
	Moving    nav.Twist // as measured
	Commanded nav.Twist // what earlier commands will bring the wheels to
}

// AtRest reports whether the wheels stand still, and have been told to.
func (m *Motion) AtRest() bool {
	view := follow.View{Moving: m.Moving, Commanded: m.Commanded}
	return view.AtRest()
}

// An Age names the sensor of a kind whose last sample is the oldest.
type Age struct {
	sensor.ID
	// Seconds is infinite if it has sent no sample yet, and negative if the rover has no such sensor.
	Seconds float64
}

// Battery is the state of charge, and what the charger is seen to do.
type Battery struct {
	Known      bool
	Charge     float64 // as a fraction
	WhPerMetre float64

	Full, Critical, Charging bool
	Stalled                  bool // a charger is connected, but the charge does not rise
	HasCurrentSensor         bool
}
