package core

import (
	"errors"
	"fmt"
	"log/slog"

	"roverd/internal/command"
	"roverd/internal/event"
)

// obey carries out this tick's commands, and appends a reply to each.
func (c *Core) obey(replies []command.Reply) []command.Reply {
	for _, cmd := range c.in.Commands {
		reply := command.Reply{ID: cmd.ID}
		if err := c.carryOut(cmd); err != nil {
			reply.Refusal = err.Error()
			c.log.Addf(slog.LevelWarn, event.Command, string(cmd.Verb), "%s is refused: %v", cmd, err)
		} else {
			c.log.Addf(slog.LevelInfo, event.Command, string(cmd.Verb), "%s", cmd)
		}
		replies = append(replies, reply)
	}
	return replies
}

func (c *Core) carryOut(cmd command.Command) error {
	switch cmd.Verb {
	case command.Start:
		return c.s.Mission.Start()
	case command.Pause:
		c.s.Paused = true
		return nil
	case command.Resume:
		if c.s.Paused {
			c.s.Paused = false
			return nil
		}
		return c.s.Mission.Release()
	case command.Reset:
		return c.reset()
	}
	return fmt.Errorf("unknown command %q", cmd.Verb)
}

func (c *Core) reset() error {
	switch {
	case len(c.s.Faults) == 0:
		return errors.New("there is no fault")
	case c.in.StopButton:
		return errors.New("the stop button is still down")
	}
	c.drop(emergencyStop, "reset by an operator")
	c.drop(c.s.Mission.Trouble().Fault, "reset by an operator")
	c.s.Mission.Retry()
	return nil
}
