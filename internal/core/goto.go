package core

import (
	"errors"
	"fmt"

	"roverd/internal/core/command"
	"roverd/internal/core/mission"
	"roverd/nav/route"
)

// A newGoal is a goto that the planner is checking. Until it passes, the old mission runs on.
type newGoal struct {
	Command command.Command
	Query   mission.Query
}

func goalOf(cmd command.Command) route.Mission {
	return route.Mission{Goal: cmd.Name, Position: cmd.Position, Checkpoints: cmd.Via, KeepOrder: cmd.KeepOrder}
}

func (c *Core) checkNewGoal(cmd command.Command) {
	if now := c.s.Mission.RouteState().Version; cmd.Version != nil && *cmd.Version != now {
		c.reply(cmd, fmt.Errorf("the route has changed since version %d, to version %d; look at it, and ask again", *cmd.Version, now))
		return
	}
	c.dropNewGoal("a later goto replaces it")
	c.s.Operator.NewGoal = &newGoal{Command: cmd, Query: c.s.Mission.Ask(c.s.Mission.RequestInstead(goalOf(cmd)))}
}

func (c *Core) dropNewGoal(reason string) {
	if g := c.s.Operator.NewGoal; g != nil {
		c.s.Operator.NewGoal = nil
		c.reply(g.Command, errors.New(reason))
	}
}

func (c *Core) settleNewGoal() {
	g := c.s.Operator.NewGoal
	if g == nil {
		return
	}
	switch answer, done := c.s.Mission.Answer(&g.Query); {
	case done && answer.Outcome == route.Planned:
		c.s.Operator.NewGoal = nil
		err := c.s.Mission.Replace(goalOf(g.Command))
		if c.reply(g.Command, err); err == nil {
			c.newOrders()
		}
	case done:
		c.dropNewGoal(answer.Message)
	}
}
