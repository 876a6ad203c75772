package core

import (
	"fmt"
	"log/slog"
	"slices"
	"time"

	"roverd/internal/event"
	"roverd/internal/mission"
	"roverd/nav/guard"
)

// The faults that the supervisor finds itself; a mission finds others.
const (
	emergencyStop = "emergency_stop"
	driveFault    = "drive"
	lidarFault    = "lidar"
)

// startupGrace is how long devices have to give their first reading.
const startupGrace = 5 * time.Second

type fault struct {
	Name  string
	Cause string
}

// gravity orders the faults: the lower, the graver.
func gravity(f fault) int {
	return slices.Index([]string{
		emergencyStop, driveFault, lidarFault, mission.InvalidMap, mission.NoViablePlan, mission.PlannerTimeout,
	}, f.Name)
}

func (c *Core) has(name string) bool {
	return slices.ContainsFunc(c.s.Faults, func(f fault) bool { return f.Name == name })
}

func (c *Core) raise(name, cause string) {
	c.s.Faults = append(c.s.Faults, fault{Name: name, Cause: cause})
	slices.SortFunc(c.s.Faults, func(a, b fault) int { return gravity(a) - gravity(b) })
	c.log.Addf(slog.LevelError, event.Fault, name, "%s: %s", name, cause)
}

func (c *Core) drop(name, reason string) {
	if c.has(name) {
		c.s.Faults = slices.DeleteFunc(c.s.Faults, func(f fault) bool { return f.Name == name })
		c.log.Addf(slog.LevelInfo, event.Fault, "", "%s is cleared: %s", name, reason)
	}
}

// watch turns what is wrong into faults.
func (c *Core) watch() {
	if c.in.StopButton && !c.has(emergencyStop) {
		c.raise(emergencyStop, "the stop button is down")
	}
	if c.silent(driveFault, c.s.Senses.OdometryAge(), guard.MaxOdometryAge) {
		c.raise(driveFault, "the motor controller does not report")
	}
	if sensor, age := c.s.Senses.OldestScan(); c.silent(lidarFault, age, guard.MaxScanAge) {
		c.raise(lidarFault, fmt.Sprintf("LiDAR %d gives no fresh scan", sensor))
	}
	trouble := c.s.Mission.Trouble()
	for _, name := range [...]string{mission.InvalidMap, mission.NoViablePlan, mission.PlannerTimeout} {
		if name != trouble.Fault {
			c.drop(name, "the mission is no longer held up")
		} else if !c.has(name) {
			c.raise(name, trouble.Cause)
		}
	}
}

// silent reports whether a device has just gone silent, and clears its fault when it is heard again.
func (c *Core) silent(name string, age, limit float64) bool {
	running := c.in.Now - c.s.Since
	if age <= limit {
		c.drop(name, "the device reports again")
		return false
	}
	return !c.has(name) && (age <= running.Seconds()+limit || running > startupGrace)
}

// ready reports whether every device has been heard from lately.
func (c *Core) ready() bool {
	_, scanAge := c.s.Senses.OldestScan()
	return scanAge <= guard.MaxScanAge && c.s.Senses.OdometryAge() <= guard.MaxOdometryAge
}
