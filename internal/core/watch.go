package core

import (
	"strconv"
	"time"

	"roverd/internal/core/mission"
	"roverd/internal/core/supervisor"
	"roverd/nav/guard"
)

const (
	startupGrace  = 5 * time.Second // that devices have to give their first reading
	maxBatteryAge = 3.0             // seconds
	reconnections = 3               // that may fail before a required link is a fault
)

// gather collects what the supervisor goes by. Commands have set their part of it already.
func (c *Core) gather() {
	f, s, view := &c.facts, &c.s, c.s.Senses.View()
	need, charger := s.Energy.Need()
	var checks [4]string
	f.Tick, f.State, f.Pose, f.AtRest = view.Tick, s.Path, view.Pose, view.AtRest()
	f.Ready = len(c.failedChecks(checks[:0])) == 0
	f.Paused, f.Manual = s.Operator.Paused || s.Operator.Doubt != "", s.Operator.driving(c.in.Now)
	f.Mission, f.Achieved, f.Bound = s.Mission.Phase(), s.Mission.Achieved(), s.Mission.Bound() || s.Mission.OnNode() && need == supervisor.NoNeed
	f.WantsWheels, f.Job = s.Work.WantsWheels, s.Work.Outcome
	f.Need, f.Full, f.Range = need, s.Gauge.Full(), c.spareRange()
	f.Docked, f.LinedUp = s.Berth.At != nowhere, s.Berth.At == charger
	if safe := c.setup.SafeLocation; safe != nil {
		const roundTrip = 2.5 // metres of range for each of straight line
		f.SafeInRange = f.Range >= roundTrip*view.Pose.Dist(*safe)
	}
	f.DataWaiting, f.Inbox = len(s.Outbox.Waiting) > 0, c.in.Messages
	c.watchDevices(&f.Signs)
	c.watchWork(&f.Signs)
}

// failedChecks appends all that is not good enough to move on.
func (c *Core) failedChecks(list []string) []string {
	if _, age := c.s.Senses.OldestScan(); age > guard.MaxScanAge {
		list = append(list, "a fresh scan from every LiDAR")
	}
	if c.s.Senses.OdometryAge() > guard.MaxOdometryAge || c.s.Senses.Alarm != "" {
		list = append(list, "the drive")
	}
	if c.hasBatterySensor() && (!c.s.Gauge.Known() || !c.batteryHeard()) {
		list = append(list, "the battery's charge")
	}
	if !c.s.Senses.Placed() {
		list = append(list, "a pose that fits the map")
	}
	return list
}

func (c *Core) hasBatterySensor() bool { return c.setup.Energy.Battery.Sensor != "none" }
func (c *Core) batteryHeard() bool     { return c.s.Gauge.Age(c.in.Now) <= maxBatteryAge }

// silent reports whether a device has had its time, and has not been heard.
func (c *Core) silent(age, limit float64) bool {
	running := c.in.Now - c.s.Since
	return age > limit && (age <= running.Seconds()+limit || running > startupGrace)
}

type signs = [supervisor.Faults]supervisor.Sign

func (c *Core) watchDevices(signs *signs) {
	s := c.s.Senses
	if c.in.StopButton {
		signs[supervisor.EmergencyStop] = supervisor.Sign{Source: "stop button", Cause: "the stop button was pressed; release it, then reset"}
	}
	drive := &signs[supervisor.Drive]
	switch {
	case c.silent(s.OdometryAge(), guard.MaxOdometryAge):
		*drive = supervisor.Sign{Source: "drive", Cause: "the motor controller does not report"}
	case s.Alarm != "":
		*drive = supervisor.Sign{Source: "drive", Cause: s.Alarm}
	case c.wheelStalled():
		*drive = supervisor.Sign{Source: "drive", Cause: "a wheel does not turn as it is told to"}
	}
	if sensor, age := s.OldestScan(); c.silent(age, guard.MaxScanAge) {
		source, cause := "LiDAR "+strconv.Itoa(sensor), " gives no fresh scan"
		if s.Sight[sensor].Blinded {
			cause = " is blinded: it sees nothing, where there should be walls"
		}
		signs[supervisor.Lidar] = supervisor.Sign{Source: source, Cause: source + cause}
	}
	if s.Lost() {
		signs[supervisor.Localization] = supervisor.Sign{Source: "localisation", Cause: "the scans no longer fit the map; if the rover does not find itself, use set-pose"}
	}
	withDrive := c.setup.Energy.Battery.Sensor == "drive" && (drive.Cause != "" || c.s.Supervisor.Standing(supervisor.Drive))
	if c.hasBatterySensor() && !withDrive && c.silent(c.s.Gauge.Age(c.in.Now), maxBatteryAge) {
		signs[supervisor.BatterySensor] = supervisor.Sign{Source: "battery", Cause: "the battery's sensor gives no believable reading; check battery.cells too"}
	}
	if c.setup.LinkRequired && !c.in.Link.Up && c.in.Link.Failures > reconnections {
		signs[supervisor.CommFailure] = supervisor.Sign{Source: "ground link", Cause: "the ground cannot be reached"}
	}
}

// wheelStalled keeps the sign up until the drive is restarted, since wheels at rest show nothing.
func (c *Core) wheelStalled() bool {
	const longest = 5 * time.Second // for a recurring fault, which gets no restart
	if c.s.Senses.WheelStalled() {
		c.s.Senses.Stalling, c.s.Work.StalledUntil = 0, c.in.Now+longest
	}
	return c.in.Now < c.s.Work.StalledUntil
}

func (c *Core) watchWork(signs *signs) {
	trouble := c.s.Mission.Trouble()
	for _, f := range [...]supervisor.Fault{supervisor.InvalidMap, supervisor.NoViablePlan, supervisor.PlannerTimeout} {
		if f.String() == trouble.Fault {
			signs[f] = supervisor.Sign{Source: "route", Cause: trouble.Cause}
		}
	}
	if c.s.Energy.Unanswered() && trouble.Fault != mission.PlannerTimeout {
		signs[supervisor.PlannerTimeout] = supervisor.Sign{Source: "route", Cause: "the planner does not say where to charge"}
	}
	if c.s.Berth.HemmedIn {
		signs[supervisor.NoViablePlan] = supervisor.Sign{Source: "dock", Cause: "something is in the way out of the charger"}
	}
	if cause := c.s.Energy.Low(c.facts.Need == supervisor.Charger && c.facts.LinedUp); cause != "" {
		signs[supervisor.BatteryLow] = supervisor.Sign{Source: "battery", Cause: cause}
	}
}
