package vda

import (
	"fmt"

	"roverd/internal/core/fleet"
)

type protocolFeatures struct {
	Optional []optionalField `json:"optionalParameters"`
	Actions  []ability       `json:"agvActions"`
}

type optionalField struct {
	Name        string `json:"parameter"`
	Support     string `json:"support"`
	Description string `json:"description,omitempty"`
}

type ability struct {
	Type        fleet.ActionType `json:"actionType"`
	Description string           `json:"actionDescription"`
	Scopes      []string         `json:"actionScopes"`
	Parameters  []parameter      `json:"actionParameters,omitempty"`
}

type parameter struct {
	Key      string `json:"key"`
	Type     string `json:"valueDataType"`
	Optional bool   `json:"isOptional"`
}

func (v *Vehicle) features() protocolFeatures {
	field := func(name, description string) optionalField {
		return optionalField{"order." + name, "SUPPORTED", description}
	}
	return protocolFeatures{
		Optional: []optionalField{
			field("nodes.nodePosition", "Needed unless the nodeId is the label of a place that the rover knows."),
			field("nodes.nodePosition.theta", ""),
			field("nodes.nodePosition.allowedDeviationXY", ""),
			field("nodes.nodePosition.allowedDeviationTheta", ""),
			field("nodes.actions.actionParameters", ""),
			field("edges.maxSpeed", fmt.Sprintf("%g m/s or more.", minSpeed)),
			field("edges.orientation", "Only forwards along the edge."),
			field("edges.orientationType", ""),
			field("edges.rotationAllowed", "If false, the rover stops for a corner at either end. It still steers round obstacles."),
			field("edges.maxRotationSpeed", fmt.Sprintf("%g rad/s or more.", v.config.Motor.Turn)),
		},
		Actions: []ability{
			able(fleet.StartPause, "Stops the rover, and keeps its order."),
			able(fleet.StopPause, "Ends the pause."),
			able(fleet.CancelOrder, "Stops the rover where it is, and drops its order."),
			able(fleet.InitPosition, "Tells the rover where it stands.",
				parameter{"x", "FLOAT", false}, parameter{"y", "FLOAT", false}, parameter{"theta", "FLOAT", false},
				parameter{"mapId", "STRING", true}, parameter{"lastNodeId", "STRING", true}),
			able(fleet.StateRequest, "Publishes the state."),
			able(fleet.FactsheetRequest, "Publishes this factsheet."),
			able(fleet.StartCharging, "Charges at the charger with the given label, or else at the nearest.", parameter{"charger", "STRING", true}),
			able(fleet.StopCharging, "Ends charging."),
			able(fleet.WaitForTrigger, "Waits on the node for the action next."),
			able(fleet.Reset, "Tries again after a fault. It does not lift the emergency stop."),
			able(fleet.Next, "Ends a wait for a trigger or for an operator."),
		},
	}
}

func able(t fleet.ActionType, description string, parameters ...parameter) ability {
	a := ability{Type: t, Description: description, Parameters: parameters}
	if t != fleet.WaitForTrigger {
		a.Scopes = append(a.Scopes, "INSTANT")
	}
	if t.OnNode() {
		a.Scopes = append(a.Scopes, "NODE")
	}
	return a
}
