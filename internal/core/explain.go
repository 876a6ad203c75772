package core

import (
	"log/slog"
	"strings"
	"time"

	"roverd/internal/core/event"
	"roverd/internal/core/supervisor"
	"roverd/nav"
	"roverd/nav/guard"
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

// guardReport keeps a guard that holds the rover back on and off from flooding the log.
type guardReport struct {
	Verdict guard.Verdict
	Until   time.Duration
}

func (c *Core) explainGuard(verdict guard.Verdict) {
	const quiet = 2 * time.Second
	if verdict == guard.Clear || verdict == guard.Braking || c.order.Twist == (nav.Twist{}) {
		return
	}
	if verdict != c.s.Guard.Verdict || c.in.Now >= c.s.Guard.Until {
		c.log.Addf(slog.LevelInfo, event.Guard, string(verdict), "the guard stops the wheels: %s", verdict)
	}
	c.s.Guard = guardReport{Verdict: verdict, Until: c.in.Now + quiet}
}
