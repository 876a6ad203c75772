package core

import (
	"log/slog"
	"slices"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
	"roverd/nav"
	"roverd/nav/relocate"
)

// search is the reboot of a rover that is lost. A charger that it is on, or a helper beside it, is a hint.
func (c *Core) search() {
	var hints []nav.Pose
	for _, charger := range c.setup.Chargers {
		if c.s.Gauge.Charging() || c.in.DockContact {
			hints = append(hints, charger.Pose)
		}
	}
	var near *nav.Point
	if slices.ContainsFunc(c.orders.Send, func(m msg.Peer) bool { return m.Kind == msg.Accept }) {
		near = new(c.s.Work.HelperAt)
	}
	c.s.Senses.BeginSearch(hints, near)
	c.log.Addf(slog.LevelInfo, event.Restart, supervisor.Localization.String(), "searching the whole map for the rover")
}

// takeHints takes in what searches have found, and where the helper stands.
func (c *Core) takeHints() {
	for i := range c.in.Messages {
		if m := &c.in.Messages[i]; m.Kind == msg.Arrived && m.Pose.Finite() && c.s.Supervisor.IsHelper(m.Peer) {
			c.s.Work.HelperAt = m.Pose.Point
		}
	}
	for _, result := range c.in.Results {
		if f := result.Search; f == nil {
			continue
		} else if f.Verdict != relocate.Found {
			c.log.Addf(slog.LevelWarn, event.Restart, "", "the search has not placed the rover: %s", f.Message)
		} else if c.s.Senses.Found(f.ID, f.Pose) {
			c.log.Addf(slog.LevelInfo, event.Restart, "", "the rover has found itself at (%.2f, %.2f)", f.Pose.X, f.Pose.Y)
			c.displaced("the rover has found itself")
		}
	}
}

// displaced is for a rover that has just learnt that it stands somewhere else.
func (c *Core) displaced(reason string) {
	c.s.Mission.Replan(reason)
	c.s.Berth = berth{At: nowhere}
	c.findBerth()
	if need, _ := c.s.Energy.Need(); need != supervisor.ChargeHere {
		c.s.Energy.Reconsider()
	}
}
