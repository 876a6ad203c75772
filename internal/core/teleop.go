package core

import (
	"cmp"
	"errors"
	"time"

	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
	"roverd/nav"
)

const (
	// A drive command lasts for commandLife. Another behaviour gets the wheels only after handsOff.
	commandLife = 250 * time.Millisecond
	handsOff    = 3 * time.Second
)

// teleop is the behaviour of being driven by hand. It holds the last drive command.
type teleop struct {
	Used  bool
	Twist nav.Twist
	At    time.Duration

	parts *parts
}

func (t *teleop) active() bool { return t.Used && t.parts.in.Now-t.At < handsOff }

// take takes a drive command, unless a fault forbids even that.
func (t *teleop) take(twist nav.Twist) error {
	p := t.parts
	if p.Supervisor.HasFault(supervisor.EmergencyStop) {
		return errors.New("the emergency stop is latched")
	}
	var found evidence
	p.addEvidence(&found)
	if cause := cmp.Or(found[supervisor.Drive].Cause, found[supervisor.Lidar].Cause); cause != "" {
		return errors.New(cause)
	}
	if !t.active() {
		p.Charging.Reconsider()
	}
	t.Used, t.Twist, t.At = true, twist, p.in.Now
	return nil
}

func (t *teleop) enter(supervisor.Duty) {
	t.parts.Navigator.Replan("the rover has been driven by hand")
}
func (*teleop) exit() {}

func (t *teleop) step(supervisor.Duty) (msg.MotionRequest, msg.Outcome) {
	const rescueSpeed, rescueTurn = 0.2, 0.5
	p, motion := t.parts, msg.MotionRequest{Motion: msg.Manual}
	top := p.setup.Estimate.Drive.Limits
	top.Speed = min(top.Speed, p.setup.Navigate.Follow.TargetVelocity)
	if p.Supervisor.Mode() == supervisor.Failure {
		top.Speed, top.Turn = min(top.Speed, rescueSpeed), min(top.Turn, rescueTurn)
	}
	if p.in.Now-t.At < commandLife {
		motion.Twist = top.Clamp(t.Twist)
	}
	p.Charging.Moved()
	return motion, msg.InProgress
}
