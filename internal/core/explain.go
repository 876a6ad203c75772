package core

import (
	"log/slog"
	"strings"
	"time"

	"roverd/internal/command"
	"roverd/internal/event"
	"roverd/internal/supervisor"
)

// explainWait tells, once, what a rover that has been switched on is still waiting for.
func (c *Core) explainWait() {
	const patience = time.Second
	if c.s.WaitTold || c.in.Now-c.s.Since < patience {
		return
	}
	if c.s.WaitTold = true; c.orders.Duty == supervisor.Checking && !c.facts.Ready {
		c.log.Addf(slog.LevelWarn, event.Fault, "", "the rover waits for %s", strings.Join(c.failedChecks(nil), ", and for "))
	}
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
