package sim

import (
	"time"

	"roverd/internal/command"
	"roverd/internal/config"
)

// The kinds of event.
const (
	lidarSilent   = "lidar_silent"
	lidarFrozen   = "lidar_frozen"
	driveSilent   = "drive_silent"
	wheelStall    = "wheel_stall"
	plannerSilent = "planner_silent"
	estop         = "estop"
	kidnap        = "kidnap"
	operator      = "command"
)

// A script is the events that befall one rover.
type script struct {
	events []config.Event
	begun  []bool
}

// during reports whether an event of the given kind is going on.
func (s *script) during(kind string, now time.Duration) bool {
	for i := range s.events {
		e := &s.events[i]
		if e.Kind == kind && now >= seconds(e.AtSec) && (e.ForSec == nil || now < seconds(e.AtSec+*e.ForSec)) {
			return true
		}
	}
	return false
}

// play carries out the events that happen once, when they are due.
func (r *rover) play(now time.Duration) {
	s := &r.script
	for i := range s.events {
		e := &s.events[i]
		if s.begun[i] || now < seconds(e.AtSec) {
			continue
		}
		s.begun[i] = true
		switch e.Kind {
		case kidnap:
			r.chassis.pose = *e.Pose
		case operator:
			cmd, _ := command.Parse(e.Command) // checked on loading
			cmd.ID = i + 1
			r.in.Commands = append(r.in.Commands, cmd)
		}
	}
}
