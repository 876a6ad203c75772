package core

import (
	"errors"
	"time"

	"roverd/internal/core/command"
	"roverd/internal/core/mission"
	"roverd/internal/core/supervisor"
	"roverd/nav"
)

const (
	// A drive command lasts for held. The mission takes the wheels back only after handsOff.
	held     = 250 * time.Millisecond
	handsOff = 3 * time.Second
)

// A hand is the last command to drive by hand.
type hand struct {
	Twist nav.Twist
	At    time.Duration
}

func (o *operator) driving(now time.Duration) bool { return o.Hand != nil && now-o.Hand.At < handsOff }

func (o *operator) twist(now time.Duration) nav.Twist {
	if o.Hand == nil || now-o.Hand.At >= held {
		return nav.Twist{}
	}
	return o.Hand.Twist
}

func (c *Core) takeHand(twist nav.Twist) error {
	var signs signs
	if c.watchDevices(&signs); c.s.Supervisor.Standing(supervisor.EmergencyStop) {
		return errors.New("the emergency stop is latched")
	}
	for _, f := range [...]supervisor.Fault{supervisor.Drive, supervisor.Lidar} {
		if signs[f].Cause != "" {
			return errors.New(signs[f].Cause)
		}
	}
	if !c.s.Operator.driving(c.in.Now) {
		c.s.Energy.Reconsider()
	}
	c.s.Operator.Hand = &hand{Twist: twist, At: c.in.Now}
	return nil
}

func (c *Core) driveByHand() {
	const rescueSpeed, rescueTurn = 0.2, 0.5
	top := c.setup.Senses.Drive.Limits
	top.Speed = min(top.Speed, c.setup.Senses.Follow.TargetVelocity)
	if c.s.Supervisor.Mode() == supervisor.Failure {
		top.Speed, top.Turn = min(top.Speed, rescueSpeed), min(top.Turn, rescueTurn)
	}
	c.order = mission.Order{Twist: top.Clamp(c.s.Operator.twist(c.in.Now)), Motion: mission.Manual}
	c.s.Berth = berth{At: nowhere}
	c.findBerth()
}

// toldAlready keeps the refusals of drive, which comes many times a second, from flooding the log.
func (c *Core) toldAlready(cmd command.Command) bool {
	const quiet = 2 * time.Second
	if cmd.Verb != command.Drive {
		return false
	}
	told := c.in.Now < c.s.Operator.QuietUntil
	c.s.Operator.QuietUntil = c.in.Now + quiet
	return told
}
