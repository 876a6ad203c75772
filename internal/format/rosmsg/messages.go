package rosmsg

import (
	"roverd/lidar"
	"roverd/nav"
	"roverd/nav/grid"
)

// A Header says when, and in which frame, a message holds.
type Header struct {
	Stamp uint64 // nanoseconds since 1970; good until 2106, though ROS reads seconds as signed from 2038
	Frame string
}

// A LaserScan is a scan without its times. CDR holds AngleMin and Step as float32, so they come
// back rounded; the ranges come back bit for bit. Intensities are read as whole numbers from 0 to 255.
type LaserScan struct {
	Header
	Scan lidar.Scan
}

// Odometry is the pose of Child in Frame, and its speed in its own frame, without covariances.
type Odometry struct {
	Header
	Child string
	Pose  nav.Pose
	Twist nav.Twist
}

// A Transform is the pose of Child in Frame.
type Transform struct {
	Header
	Child string
	Pose  nav.Pose

	UpsideDown bool // Child is rolled over about its x axis
}

// A Path is a list of poses, which all take its header.
type Path struct {
	Header
	Poses []nav.Pose
}

// An OccupancyGrid is a map. CDR holds its resolution as a float32.
type OccupancyGrid struct {
	Header
	Map grid.Map
}

// A Level says how much a log line matters.
type Level uint8

// The levels of ROS.
const (
	Debug Level = 10 * (iota + 1)
	Info
	Warn
	Error
	Fatal
)

// A Log is one line of a log.
type Log struct {
	Stamp      uint64
	Level      Level
	Name, Text string
}

// The values of cells in an OccupancyGrid.
const (
	cellFree     = 0
	cellPartial  = 50
	cellOccupied = 100
	cellUnknown  = 0xFF // -1
)

const covarianceSize = 36 * 8
