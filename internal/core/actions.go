package core

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/internal/core/mission"
	"roverd/internal/core/supervisor"
)

// A plug is what the fleet manager has said about charging.
type plug struct {
	Wanted  bool   `json:"wanted,omitempty"`  // until the charging has begun
	Charger int    `json:"charger,omitempty"` // nowhere: from the panels
	Failure string `json:"failure,omitempty"` // why it is wanted no longer
	// Pulled keeps a rover that stands on live contacts from going back to Charging only for that reason.
	Pulled bool `json:"pulled,omitempty"`
}

func (p *plug) giveUp(why string) {
	if p.Wanted {
		*p = plug{Failure: why}
	}
}

func (c *Core) beginInstant(a *fleet.Action) fleet.Outcome {
	if a.Type == fleet.WaitForTrigger {
		return c.outcome(a, errors.New("it can only be an action of a node"))
	}
	return c.beginAction(a)
}

func (c *Core) beginAction(a *fleet.Action) fleet.Outcome {
	if a.Type == fleet.CancelOrder && !c.s.Mission.Book().Open {
		outcome := c.outcome(a, errors.New("there is no order to cancel"))
		outcome.Error = fleet.NoOrderToCancel
		return outcome
	}
	return c.outcome(a, c.act(a))
}

func (c *Core) outcome(a *fleet.Action, refusal error) fleet.Outcome {
	switch {
	case refusal != nil:
		c.log.Addf(slog.LevelWarn, event.Order, string(a.Type), "the action %q is refused: %v", a.Type, refusal)
		return fleet.Outcome{Status: fleet.Failed, Result: refusal.Error()}
	case a.Type != fleet.StateRequest && a.Type != fleet.FactsheetRequest:
		c.log.Addf(slog.LevelInfo, event.Order, string(a.Type), "the fleet manager's action %s", a.Type)
	}
	return c.followAction(a)
}

// act does what an action asks for, or the first of it.
func (c *Core) act(a *fleet.Action) error {
	if a.Mistake != "" {
		return errors.New(a.Mistake)
	}
	switch book := c.s.Mission.Book(); a.Type {
	case fleet.StartPause:
		c.s.Operator.Paused = true
	case fleet.StopPause:
		c.s.Operator.Paused, c.s.Operator.Doubt = false, ""
	case fleet.CancelOrder:
		book.Cancel("the order is cancelled")
		return c.cancel()
	case fleet.InitPosition:
		if err := c.setPose(a.Pose); err != nil {
			return err
		}
		book.Relocate(a.LastNode, a.Pose.Point)
	case fleet.StartCharging:
		return c.startCharging(a.Charger)
	case fleet.StopCharging:
		c.s.Plug = plug{Pulled: true, Failure: "stopCharging came before the charging had begun"}
		c.facts.Override = true
		c.s.Energy.Reconsider()
	case fleet.Reset:
		if c.s.Supervisor.Standing(supervisor.EmergencyStop) || c.s.Operator.WasStopped {
			return errors.New("the emergency stop can be reset only at the rover: on its console, or by roverd ctl")
		}
		return c.retry()
	case fleet.Next:
		if c.s.Mission.Bound() {
			return c.s.Mission.Release()
		}
		return c.next()
	case fleet.StateRequest, fleet.FactsheetRequest, fleet.WaitForTrigger: // the link answers the first two
	default:
		return fmt.Errorf("the rover does not support the action %q", a.Type)
	}
	return nil
}

// followAction says how an action stands that has been begun.
func (c *Core) followAction(a *fleet.Action) fleet.Outcome {
	atRest, done := c.s.Senses.View().AtRest(), true
	switch a.Type {
	case fleet.StartPause:
		done = atRest || !c.s.Operator.Paused
	case fleet.CancelOrder:
		done = atRest || c.s.Mission.Phase() == mission.Running
	case fleet.WaitForTrigger:
		done = false
	case fleet.StopCharging:
		done = !c.facts.Override // the supervisor has had its turn
		if need, _ := c.s.Energy.Need(); done && need != supervisor.NoNeed {
			return fleet.Outcome{Status: fleet.Failed, Result: "the battery has to be charged further"}
		}
	case fleet.StartCharging:
		if done = !c.s.Plug.Wanted; done && c.s.Plug.Failure != "" {
			return fleet.Outcome{Status: fleet.Failed, Result: c.s.Plug.Failure}
		}
	default:
	}
	if done {
		return fleet.Outcome{Status: fleet.Finished}
	}
	return fleet.Outcome{Status: fleet.Running}
}

func (c *Core) startCharging(label string) error {
	charger := slices.Index(c.setup.Mission.Chargers, label)
	switch {
	case label != "" && charger == nowhere:
		return fmt.Errorf("there is no charger %q", label)
	case label == "" && c.setup.Energy.InPlace:
	case len(c.setup.Chargers) == 0:
		return errors.New("the rover knows no charger")
	default:
		if c.s.Berth.At == nowhere {
			c.findBerth()
		}
		charger = c.wished(mission.Wish{Charger: charger})
	}
	c.s.Plug = plug{Wanted: true, Charger: charger}
	return nil
}

// seekCharge does what startCharging has asked for, until the battery charges or is full.
func (c *Core) seekCharge() {
	p, gauge := &c.s.Plug, c.s.Gauge
	need, _ := c.s.Energy.Need()
	there := p.Charger == nowhere || c.setup.Chargers[p.Charger].Holds(c.s.Senses.View().Pose)
	switch {
	case there && gauge.Full(), c.s.Supervisor.Mode() == supervisor.Charging && (gauge.Charging() || c.in.DockContact):
		*p = plug{}
	case need == supervisor.ChargeHere && c.s.Supervisor.Standing(supervisor.BatteryLow):
		p.giveUp(cmp.Or(c.s.Energy.Low(false), "charging does not start"))
	case p.Charger == nowhere:
		c.s.Energy.OpenPanels("the fleet manager asks for it")
	default:
		c.s.Energy.Wish(p.Charger)
	}
}
