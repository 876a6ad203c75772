package core

import (
	"fmt"
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
)

// OrderReport returns where the fleet manager's orders stand.
func (c *Core) OrderReport() fleet.Report { return c.s.Mission.Book().Report() }

// takeOrders takes this tick's messages from the fleet manager.
func (c *Core) takeOrders() {
	book := c.s.Mission.Book()
	for i := range c.in.Orders {
		m := &c.in.Orders[i]
		if m.Order != nil {
			c.takeOrder(m.Order)
		}
		for _, action := range m.Instant {
			book.Do(action, c.beginInstant)
		}
		c.refuseOrder(m.Refused)
	}
}

func (c *Core) takeOrder(o *fleet.Order) {
	runner, book := c.s.Mission, c.s.Mission.Book()
	stance := fleet.Stance{Pose: c.s.Senses.View().Pose, Tolerance: c.setup.Senses.Follow.GoalTolerance, ByHand: c.s.Operator.driving(c.in.Now)}
	if c.s.Berth.At != nowhere {
		stance.Gate = new(c.berthCharger().Gate())
	}
	wasDriving := book.Driving()
	taking, refusal := book.Take(o, stance, runner.Style())
	if c.refuseOrder(refusal); taking == fleet.Ignored {
		return
	}
	c.log.Addf(slog.LevelInfo, event.Order, o.ID, "order %q, update %d, is taken: from %q to %q", o.ID, o.UpdateID, o.Nodes[0].ID, o.Nodes[len(o.Nodes)-1].ID)
	if taking == fleet.Begun || !runner.RunsOrder() {
		c.dropNewGoal("an order of the fleet manager replaces it")
		runner.BeginOrder()
	}
	// An update must not take the rover off a charger that it has gone to in mid-order.
	if taking == fleet.Begun || !wasDriving && book.Driving() {
		c.setOff()
	}
}

func (c *Core) refuseOrder(refusal *fleet.Error) {
	if refusal != nil && c.s.Mission.Book().Warn(*refusal) {
		c.log.Addf(slog.LevelWarn, event.Order, string(refusal.Type), "a message of the fleet manager is refused: %s", refusal.Text)
	}
}

// tendOrder moves the actions along.
func (c *Core) tendOrder() {
	book := c.s.Mission.Book()
	if book.Open && c.s.Operator.driving(c.in.Now) {
		_ = c.cancel() // a fleet manager takes a rover in the mode MANUAL to have no order; nor can this fail while one runs
	}
	if book.Open && !c.s.Mission.RunsOrder() {
		book.Abandon("an operator has cancelled the order, sent the rover elsewhere, or driven it by hand")
		c.log.Addf(slog.LevelWarn, event.Order, book.ID, "order %q is given up for an operator's command", book.ID)
	}
	book.Follow(c.followAction)
	if o := &c.s.Operator; !o.Paused && o.Doubt == "" && c.s.Senses.View().AtRest() {
		book.Trigger(c.beginAction)
	}
}

// closeOrder notices the order's end on the tick that reports it, since the next order may follow at once.
func (c *Core) closeOrder() {
	if book := c.s.Mission.Book(); book.Close() {
		text := fmt.Sprintf("order %q is complete at %q", book.ID, book.Last.ID)
		c.log.Addf(slog.LevelInfo, event.Order, book.ID, "%s", text)
		c.queue(msg.Notice{Rover: c.setup.ID, Topic: msg.Report, Text: text})
	}
}

// orderNews reports whether OrderReport has changed since the last call.
func (c *Core) orderNews() (news bool) {
	book := c.s.Mission.Book()
	news, book.News = book.News, false
	return news
}
