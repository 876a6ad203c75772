package core

import (
	"errors"
	"fmt"

	"roverd/internal/core/command"
	"roverd/internal/core/navigate"
	"roverd/nav/route"
)

// A newGoal is a goto that the planner is checking. Until it passes, the old mission runs on.
type newGoal struct {
	Command command.Command
	Query   navigate.Query
}

func goalOf(cmd command.Command) route.Mission {
	return route.Mission{Goal: cmd.Name, Position: cmd.Position, Checkpoints: cmd.Via, KeepOrder: cmd.KeepOrder}
}

func (o *operator) checkNewGoal(cmd command.Command) {
	if now := o.Navigator.RouteState().Version; cmd.Version != nil && *cmd.Version != now {
		o.reply(cmd, fmt.Errorf("the route has changed since version %d, to version %d; look at it, and ask again", *cmd.Version, now))
		return
	}
	o.dropNewGoal("a later goto replaces it")
	o.NewGoal = &newGoal{Command: cmd, Query: o.Navigator.QueryRoute(goalOf(cmd), o.Mission.KeepoutsAfterEnd())}
}

func (o *operator) dropNewGoal(reason string) {
	if g := o.NewGoal; g != nil {
		o.NewGoal = nil
		o.Navigator.Cancel(&g.Query)
		o.reply(g.Command, errors.New(reason))
	}
}

func (o *operator) settleNewGoal() {
	g := o.NewGoal
	if g == nil {
		return
	}
	answer, done := o.Navigator.Answer(&g.Query)
	switch {
	case done && answer.Outcome == route.Planned:
		o.NewGoal = nil
		err := o.Mission.Replace(goalOf(g.Command))
		o.reply(g.Command, err)
		if err == nil {
			o.sendOff()
		}
	case done:
		o.dropNewGoal(answer.Message)
	}
}
