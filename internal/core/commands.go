package core

import (
	"errors"
	"fmt"
	"log/slog"

	"roverd/internal/command"
	"roverd/internal/event"
	"roverd/internal/mission"
	"roverd/nav/route"
)

// obey carries out this tick's commands. Each gets one reply; a goto gets it once it has been checked.
func (c *Core) obey() {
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
	if refusal != nil {
		reply.Refusal = refusal.Error()
		c.log.Addf(slog.LevelWarn, event.Command, string(cmd.Verb), "%s is refused: %v", cmd, refusal)
	} else {
		c.log.Addf(slog.LevelInfo, event.Command, string(cmd.Verb), "%s", cmd)
	}
	c.out.Replies = append(c.out.Replies, reply)
}

func (c *Core) carryOut(cmd command.Command) error {
	switch cmd.Verb {
	case command.Start:
		return c.s.Mission.Start()
	case command.Pause:
		c.s.Paused = true
		return nil
	case command.Resume:
		return c.resume(cmd.Name)
	case command.Next:
		return c.s.Mission.Next()
	case command.Interrupt:
		c.dropNewGoal("interrupted")
		return c.s.Mission.Interrupt()
	case command.Cancel:
		c.dropNewGoal("cancelled")
		return c.s.Mission.Cancel()
	case command.Stop:
		if !c.has(emergencyStop) {
			c.raise(emergencyStop, "stopped by an operator")
		}
		return nil
	case command.Reset:
		return c.reset()
	default:
		return fmt.Errorf("unknown command %q", cmd.Verb)
	}
}

func (c *Core) resume(state string) (err error) {
	if state != "" {
		err = c.s.Mission.ResumeAt(state)
	} else if !c.s.Paused {
		err = c.s.Mission.Release()
	}
	c.s.Paused = c.s.Paused && err != nil
	return err
}

func (c *Core) reset() error {
	switch {
	case len(c.s.Faults) == 0:
		return errors.New("there is no fault")
	case c.in.StopButton:
		return errors.New("the stop button is still down")
	}
	c.drop(emergencyStop, "reset by an operator")
	c.s.Mission.Retry()
	return nil
}

// A newGoal is a goto that the planner is checking. Until it passes, the old mission runs on.
type newGoal struct {
	Command command.Command
	Query   mission.Query
}

func goalOf(cmd command.Command) route.Mission {
	return route.Mission{Goal: cmd.Name, Position: cmd.Position}
}

func (c *Core) checkNewGoal(cmd command.Command) {
	c.dropNewGoal("a later goto replaces it")
	c.s.NewGoal = &newGoal{Command: cmd, Query: c.s.Mission.Ask(c.s.Mission.RequestInstead(goalOf(cmd)))}
}

func (c *Core) dropNewGoal(reason string) {
	if g := c.s.NewGoal; g != nil {
		c.s.NewGoal = nil
		c.reply(g.Command, errors.New(reason))
	}
}

func (c *Core) settleNewGoal() {
	g := c.s.NewGoal
	if g == nil {
		return
	}
	switch answer, done := c.s.Mission.Answer(&g.Query); {
	case done && answer.Outcome == route.Planned:
		c.s.NewGoal = nil
		c.reply(g.Command, c.s.Mission.Replace(goalOf(g.Command)))
	case done:
		c.dropNewGoal(answer.Message)
	}
}
