package core

import (
	"errors"
	"fmt"
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
)

func (o orders) beginInstant(a *fleet.Action) fleet.Outcome {
	if a.Type == fleet.WaitForTrigger {
		return o.outcome(a, errors.New("it can only be an action of a node"))
	}
	return o.beginAction(a)
}

func (o orders) beginAction(a *fleet.Action) fleet.Outcome {
	if a.Type == fleet.CancelOrder && !o.book.Open {
		outcome := o.outcome(a, errors.New("there is no order to cancel"))
		outcome.Error = fleet.NoOrderToCancel
		return outcome
	}
	return o.outcome(a, o.act(a))
}

func (o orders) outcome(a *fleet.Action, refusal error) fleet.Outcome {
	switch {
	case refusal != nil:
		o.log.Addf(slog.LevelWarn, event.Order, string(a.Type), "the action %q is refused: %v", a.Type, refusal)
		return fleet.Outcome{Status: fleet.Failed, Result: refusal.Error()}
	case a.Type != fleet.StateRequest && a.Type != fleet.FactsheetRequest:
		o.log.Addf(slog.LevelInfo, event.Order, string(a.Type), "the fleet manager's action %s", a.Type)
	}
	return o.followAction(a)
}

// act does what an action asks for, or the first of it.
func (o orders) act(a *fleet.Action) error {
	if a.ParamError != "" {
		return errors.New(a.ParamError)
	}
	switch a.Type {
	case fleet.StartPause:
		o.operator.Paused = true
	case fleet.StopPause:
		o.operator.Paused, o.operator.Required = false, ""
	case fleet.CancelOrder:
		o.book.Cancel("the order is cancelled")
		return o.operator.cancel()
	case fleet.InitPosition:
		if err := o.operator.setPose(a.Pose); err != nil {
			return err
		}
		o.book.Relocate(a.LastNode, a.Pose.Point)
	case fleet.StartCharging:
		return o.Charging.StartCharging(a.Charger)
	case fleet.StopCharging:
		o.facts.Override = true
		o.Charging.StopCharging()
	case fleet.Reset:
		if o.Supervisor.HasFault(supervisor.EmergencyStop) || o.operator.WasStopped {
			return errors.New("the emergency stop can be reset only at the rover: on its console, or by roverd ctl")
		}
		return o.operator.retry()
	case fleet.Next:
		if o.Navigator.AtStopLine() {
			return o.Mission.Release()
		}
		return o.operator.next()
	case fleet.StateRequest, fleet.FactsheetRequest, fleet.WaitForTrigger: // the link answers the first two
	default:
		return fmt.Errorf("the rover does not support the action %q", a.Type)
	}
	return nil
}

// followAction says how an action stands that has been begun.
func (o orders) followAction(a *fleet.Action) fleet.Outcome {
	atRest, done := o.estimate.AtRest(), true
	switch a.Type {
	case fleet.StartPause:
		done = atRest || !o.operator.Paused
	case fleet.CancelOrder:
		done = atRest || o.Mission.Phase() == msg.MissionRunning
	case fleet.WaitForTrigger:
		done = false
	case fleet.StopCharging:
		done = !o.facts.Override // the supervisor has had its turn
		if done && o.Charging.Need() != supervisor.NoNeed {
			return fleet.Outcome{Status: fleet.Failed, Result: "the battery has to be charged further"}
		}
	case fleet.StartCharging:
		request := o.Charging.FleetRequest()
		done = !request.Open
		if done && request.Failure != "" {
			return fleet.Outcome{Status: fleet.Failed, Result: request.Failure}
		}
	default:
	}
	if done {
		return fleet.Outcome{Status: fleet.Finished}
	}
	return fleet.Outcome{Status: fleet.Running}
}
