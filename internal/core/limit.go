package core

import (
	"log/slog"

	"roverd/internal/core/dock"
	"roverd/internal/core/event"
	"roverd/internal/core/supervisor"
	"roverd/nav"
	"roverd/nav/guard"
)

// limit passes the order through the guard, and stops the wheels if an invariant is breached.
func (c *Core) limit() (nav.Twist, guard.Verdict) {
	situation := c.s.Senses.Situation(c.in.StopButton)
	if c.orders.Duty == supervisor.Dock {
		situation.Charger = dock.ForGuard(c.berthCharger(), c.facts.Pose)
	}
	command, verdict := c.guard.Limit(c.setup.Senses.Drive.Feasible(c.order.Twist), &situation)
	c.explainGuard(verdict)

	c.order.Activity = c.s.Supervisor.Activity(c.order.Activity)
	breach := c.s.Auditor.Check(c.s.Supervisor.Evidence(c.order.Activity, command != nav.Twist{}), c.setup.Limits.Peers)
	if breach != "" && breach != c.s.Breach {
		c.log.Addf(slog.LevelError, event.Breach, breach, "the wheels are stopped, as an invariant is breached: %s", breach)
	}
	if c.s.Breach = breach; breach != "" {
		command = nav.Twist{}
	}
	c.s.Senses.Sent(command)
	return command, verdict
}
