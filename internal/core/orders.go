package core

import (
	"fmt"
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
)

// orders carries out what the fleet manager asks for, mostly by the operator's own commands.
type orders struct {
	*parts
	operator *operator
}

// OrderReport returns where the fleet manager's orders stand.
func (c *Core) OrderReport() fleet.Report { return c.book.Report() }

// take takes this tick's messages.
func (o orders) take() {
	for i := range o.in.Orders {
		m := &o.in.Orders[i]
		if m.Order != nil {
			o.takeOrder(m.Order)
		}
		for _, action := range m.Instant {
			o.book.RunInstant(action, o.beginInstant)
		}
		o.refuseOrder(m.Refused)
	}
}

func (o orders) takeOrder(order *fleet.Order) {
	runner, book := o.Mission, &o.book
	rover := fleet.RoverState{Pose: o.estimate.Pose, Tolerance: o.setup.Navigate.Follow.GoalTolerance, Manual: o.Teleop.active()}
	if o.Charging.Docked() {
		rover.Gate = new(o.Charging.Current().Gate())
	}
	wasDriving := book.Driving()
	acceptance, refusal := book.Accept(order, rover, o.Navigator.Dynamics())
	o.refuseOrder(refusal)
	if acceptance == fleet.Ignored {
		return
	}
	o.log.Addf(slog.LevelInfo, event.Order, order.ID, "order %q, update %d, is taken: from %q to %q", order.ID, order.UpdateID, order.Nodes[0].ID, order.Nodes[len(order.Nodes)-1].ID)
	if acceptance == fleet.Started || !runner.RunsOrder() {
		o.operator.dropNewGoal("an order of the fleet manager replaces it")
		runner.BeginOrder()
	}
	// An update must not take the rover off a charger that it has gone to in mid-order.
	if acceptance == fleet.Started || !wasDriving && book.Driving() {
		o.operator.endCharging()
	}
}

func (o orders) refuseOrder(refusal *fleet.Error) {
	if refusal == nil {
		return
	}
	isNew := o.book.Warn(*refusal)
	if isNew {
		o.log.Addf(slog.LevelWarn, event.Order, string(refusal.Type), "a message of the fleet manager is refused: %s", refusal.Text)
	}
}

// advance moves the actions along.
func (o orders) advance() {
	book := &o.book
	if book.Open && o.Teleop.active() {
		_ = o.operator.cancel() // a fleet manager takes a rover in the mode MANUAL to have no order; nor can this fail while one runs
	}
	if book.Open && !o.Mission.RunsOrder() {
		book.Abandon("an operator has cancelled the order, sent the rover elsewhere, or driven it by hand")
		o.log.Addf(slog.LevelWarn, event.Order, book.ID, "order %q is given up for an operator's command", book.ID)
	}
	book.PollActions(o.followAction)
	if !o.operator.holds() && o.estimate.AtRest() {
		book.StartNodeAction(o.beginAction)
	}
}

// close notices the order's end on the tick that reports it, since the next order may follow at once.
func (o orders) close() {
	book := &o.book
	completed := book.Close()
	if completed {
		text := fmt.Sprintf("order %q is complete at %q", book.ID, book.Last.ID)
		o.log.Addf(slog.LevelInfo, event.Order, book.ID, "%s", text)
		o.queue(msg.Notice{Rover: o.setup.ID, Topic: msg.Report, Text: text})
	}
}
