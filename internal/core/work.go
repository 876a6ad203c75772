package core

import (
	"time"

	"roverd/internal/core/mission"
	"roverd/internal/core/supervisor"
	"roverd/nav"
)

// work is how the supervisor's last order went.
type work struct {
	Duty         supervisor.Duty
	Outcome      mission.Outcome
	WantsWheels  bool
	StalledUntil time.Duration
	HelperAt     nav.Point
}

// routed reports whether a duty drives by the route manager and the follower.
func routed(d supervisor.Duty) bool {
	return d == supervisor.Mission || d == supervisor.ToCharger || d == supervisor.ToSafety || d == supervisor.ToPeer
}

// work gives the wheels to whoever the supervisor names.
func (c *Core) work() {
	w, duty, runner := &c.s.Work, c.orders.Duty, c.s.Mission
	if duty != w.Duty {
		c.changeDuty(duty)
	}
	w.Duty, w.Outcome = duty, mission.Going
	c.order = mission.Order{Motion: mission.Hold, Activity: mission.Idle}
	if way := runner.Way(); routed(duty) && c.s.Energy.Undecided(&way) {
		c.order.Activity = mission.Traversing
		return
	}
	switch duty {
	case supervisor.Mission:
		c.runMission()
	case supervisor.ToCharger:
		c.goToCharger()
	case supervisor.Dock:
		c.dock()
	case supervisor.Undock:
		c.undock()
	case supervisor.ToSafety:
		c.order, w.Outcome = runner.RunErrand(mission.Errand{Goal: *c.setup.SafeLocation, Purpose: "to the safe location", MayFail: true})
	case supervisor.ToPeer:
		standOff := 2*c.setup.Senses.Body.Radius() + 1
		c.order, w.Outcome = runner.RunErrand(mission.Errand{Goal: c.orders.Peer, Purpose: "to a peer", Within: standOff, MayFail: true})
	case supervisor.Manual:
		c.driveByHand()
	case supervisor.Stand:
		runner.Probe()
		c.probeBerth()
	case supervisor.Checking, supervisor.Idle, supervisor.Paused, supervisor.Helping:
	}
	if w.Outcome != mission.Going {
		runner.EndErrand()
	}
}

func (c *Core) changeDuty(duty supervisor.Duty) {
	runner := c.s.Mission
	if duty != supervisor.Mission {
		runner.Suspend()
	}
	switch duty {
	case supervisor.Stand, supervisor.Checking:
		runner.Replan("the drive continues after a stop")
	case supervisor.Manual:
		runner.Replan("the rover has been driven by hand")
	case supervisor.Dock, supervisor.Undock:
		runner.EndErrand()
		runner.Replan("the rover has left the charger")
	case supervisor.Idle, supervisor.Helping:
		runner.EndErrand()
	default:
	}
}

func (c *Core) runMission() {
	c.order = c.s.Mission.Run()
	c.s.Work.WantsWheels = c.order.Motion != mission.Hold || c.s.Mission.Wish().Undock
	if c.s.Berth.At != nowhere { // it backs out first
		c.order.Twist, c.order.Motion = nav.Twist{}, mission.Hold
	}
}
