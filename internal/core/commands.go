package core

import (
	"errors"
	"fmt"
	"log/slog"
	"time"

	"roverd/internal/core/command"
	"roverd/internal/core/event"
	"roverd/internal/core/mission"
	"roverd/internal/core/supervisor"
	"roverd/nav"
)

// operator is what operators have ordered, and still holds.
type operator struct {
	Paused     bool
	Doubt      string   // why the rover waits for one, after a restart
	WasStopped bool     // before a restart; the latch is set again on the first tick
	NewGoal    *newGoal // while it is being checked
	Hand       *hand
	QuietUntil time.Duration // about refusing to be driven by hand
}

// obey carries out this tick's commands. Each gets one reply; a goto gets it once it has been checked.
func (c *Core) obey() {
	if c.s.Operator.WasStopped {
		c.s.Operator.WasStopped = false
		c.facts.Signs[supervisor.EmergencyStop] = supervisor.Sign{Source: "operator", Cause: "it was stopped before the restart, and stands until reset"}
	}
	c.settleNewGoal()
	for _, cmd := range c.in.Commands {
		if cmd.Verb == command.Goto {
			c.checkNewGoal(cmd)
		} else {
			c.reply(cmd, c.carryOut(cmd))
		}
	}
}

func (c *Core) reply(cmd command.Command, refusal error) {
	reply := command.Reply{ID: cmd.ID}
	switch {
	case refusal != nil:
		if reply.Refusal = refusal.Error(); !c.toldAlready(cmd) {
			c.log.Addf(slog.LevelWarn, event.Command, string(cmd.Verb), "%s is refused: %v", cmd, refusal)
		}
	case cmd.Verb == command.Mark:
		c.log.Addf(slog.LevelInfo, event.Mark, cmd.Name, "mark: %s", cmd.Name)
	case cmd.Verb != command.Drive && cmd.Verb != command.Status:
		c.log.Addf(slog.LevelInfo, event.Command, string(cmd.Verb), "%s", cmd)
	}
	c.out.Replies = append(c.out.Replies, reply)
}

func (c *Core) carryOut(cmd command.Command) error {
	switch cmd.Verb {
	case command.Start:
		return c.start()
	case command.Pause:
		c.s.Operator.Paused = true
	case command.Resume:
		return c.resume(cmd.Name)
	case command.Next:
		return c.next()
	case command.Interrupt:
		c.dropNewGoal("interrupted")
		return c.s.Mission.Interrupt()
	case command.Cancel:
		c.dropNewGoal("cancelled")
		return c.cancel()
	case command.Stop:
		c.facts.Signs[supervisor.EmergencyStop] = supervisor.Sign{Source: "operator", Cause: "stopped by an operator; it stands until reset"}
	case command.Reset:
		return c.reset()
	case command.SetPose:
		return c.setPose(cmd.Pose)
	case command.Drive:
		return c.takeHand(cmd.Twist)
	case command.Mark, command.Status, command.Reload:
	default:
		return fmt.Errorf("unknown command %q", cmd.Verb)
	}
	return nil
}

// newOrders is for an operator's command that sends the rover on its way.
func (c *Core) newOrders() {
	c.s.Operator.Doubt = ""
	c.setOff()
}

// setOff ends any charging, unless the battery is too low.
func (c *Core) setOff() {
	c.facts.Override, c.s.Work.WantsWheels = true, false
	c.s.Plug.giveUp("the rover has been sent elsewhere")
	c.s.Energy.Reconsider()
}

func (c *Core) next() error {
	if c.s.Mission.Book().Release() {
		return nil
	}
	return c.s.Mission.Next()
}

func (c *Core) start() error {
	if c.s.Operator.Doubt != "" && c.s.Mission.Phase() == mission.Running {
		_ = c.s.Mission.Cancel() // cannot fail while one runs
	}
	err := c.s.Mission.Start()
	if err == nil {
		c.newOrders()
	}
	return err
}

func (c *Core) cancel() error {
	err := c.s.Mission.Cancel()
	if c.s.Plug.Wanted {
		c.s.Plug.giveUp("cancelled")
		err = nil
	}
	if need, _ := c.s.Energy.Need(); err == nil && need == supervisor.Charger {
		c.s.Energy.Reconsider()
	}
	return err
}

func (c *Core) resume(state string) (err error) {
	o := &c.s.Operator
	switch {
	case state != "":
		if err = c.s.Mission.ResumeAt(state); err == nil {
			c.newOrders()
		}
	case o.Paused || o.Doubt != "":
	case c.s.Supervisor.Mode() == supervisor.Charging && c.s.Mission.Phase() == mission.Running:
		if c.newOrders(); c.s.Mission.Wish().Dock {
			c.s.Mission.Grant()
		}
	default:
		err = c.s.Mission.Release()
	}
	if err == nil {
		o.Paused, o.Doubt = false, ""
	}
	return err
}

// retry is the part of a reset that needs no one to have looked at the rover.
func (c *Core) retry() error {
	switch {
	case c.s.Supervisor.Mode() != supervisor.Failure:
		return errors.New("there is no fault")
	case c.in.StopButton:
		return errors.New("the stop button is still down")
	}
	c.facts.Reset, c.s.Berth.HemmedIn, c.s.Work.StalledUntil = true, false, 0
	c.s.Mission.Retry()
	c.s.Energy.Retry()
	return nil
}

func (c *Core) reset() error {
	if err := c.retry(); err != nil {
		return err
	}
	if !c.s.Supervisor.Standing(supervisor.EmergencyStop) && c.s.Senses.TrustEmptyScans() {
		c.log.Addf(slog.LevelWarn, event.Command, "", "on the operator's word, a LiDAR that sees nothing is now taken to have nothing to see")
	}
	return nil
}

func (c *Core) setPose(pose nav.Pose) error {
	if !pose.Finite() {
		return errors.New("the pose is not a number")
	}
	if !c.s.Senses.View().AtRest() {
		return errors.New("the rover is moving; pause it first")
	}
	c.s.Senses.SetPose(pose)
	c.displaced("an operator has set the pose")
	return nil
}
