package vda

import (
	"encoding/json"
	"fmt"
	"time"

	"roverd/internal/config"
	"roverd/internal/core/fleet"
	"roverd/nav"
)

type factsheet struct {
	header
	Type     typeSpecification  `json:"typeSpecification"`
	Physical map[string]float64 `json:"physicalParameters"`
	Limits   protocolLimits     `json:"protocolLimits"`
	Features protocolFeatures   `json:"protocolFeatures"`
	Geometry struct {
		Wheels    []wheel    `json:"wheelDefinitions"`
		Envelopes []envelope `json:"envelopes2d"`
	} `json:"agvGeometry"`
	Load    struct{} `json:"loadSpecification"`
	Vehicle struct {
		Versions []version `json:"versions"`
	} `json:"vehicleConfig,omitzero"`
}

type typeSpecification struct {
	Series       string   `json:"seriesName"`
	Description  string   `json:"seriesDescription"`
	Kinematic    string   `json:"agvKinematic"`
	Class        string   `json:"agvClass"`
	MaxLoad      float64  `json:"maxLoadMass"`
	Localisation []string `json:"localizationTypes"`
	Navigation   []string `json:"navigationTypes"`
}

type protocolLimits struct {
	Strings map[string]int     `json:"maxStringLens"`
	Arrays  map[string]int     `json:"maxArrayLens"`
	Timing  map[string]float64 `json:"timing"`
}

type wheel struct {
	Type     string             `json:"type"`
	Driven   bool               `json:"isActiveDriven"`
	Steered  bool               `json:"isActiveSteered"`
	Position map[string]float64 `json:"position"`
	Diameter float64            `json:"diameter"`
	Width    float64            `json:"width"`
}

type envelope struct {
	Set     string       `json:"set"`
	Corners [4]nav.Point `json:"polygonPoints"`
}

type version struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// Factsheet returns the next message for that topic.
func (v *Vehicle) Factsheet(now time.Time) ([]byte, error) {
	c := v.config
	driven := func(y float64) wheel {
		return wheel{Type: "DRIVE", Driven: true, Position: map[string]float64{"x": 0, "y": y, "theta": 0}, Diameter: c.Motor.WheelDiameter}
	}
	f := factsheet{
		header: v.nextHeader(Factsheet, now),
		Type: typeSpecification{
			Series: "roverd", Description: "A differential-drive rover with 2D LiDAR. Its height, load and wheel width are not known, and are given as 0.",
			Kinematic: "DIFF", Class: "CARRIER", Localisation: []string{}, Navigation: []string{"AUTONOMOUS"},
		},
		Physical: map[string]float64{
			"speedMin": minSpeed, "speedMax": c.Motor.Speed, "accelerationMax": c.Motor.Accel, "decelerationMax": c.Motor.Accel,
			"heightMin": 0, "heightMax": 0, "width": c.Robot.Width, "length": rounded(c.Robot.Front + c.Robot.Rear),
		},
		Limits: v.limits(), Features: v.features(),
	}
	f.Geometry.Wheels = []wheel{driven(c.Motor.TreadWidth / 2), driven(-c.Motor.TreadWidth / 2)}
	f.Geometry.Envelopes = []envelope{{"footprint", c.Robot.Corners()}}
	if c.Nav.Localize {
		f.Type.Localisation = []string{"NATURAL"}
	}
	if v.isVersion21() {
		f.Physical["angularSpeedMax"], f.Vehicle.Versions = c.Motor.Turn, []version{{"roverd", v.software}}
	}
	return json.Marshal(f)
}

func (v *Vehicle) limits() protocolLimits {
	c := v.config
	l := protocolLimits{
		Strings: map[string]int{
			"msgLen": MaxMessage, "topicSerialLen": config.MaxTopicLevel, "topicElemLen": config.MaxTopicLevel, "idLen": maxID, "enumLen": maxID,
		},
		Arrays: map[string]int{
			"order.nodes": fleet.MaxNodes, "order.edges": fleet.MaxNodes - 1, "node.actions": fleet.MaxActions,
			"actions.actionsParameters": maxParameters, "instantActions": fleet.MaxInstant,
			"state.nodeStates": fleet.MaxNodes, "state.edgeStates": fleet.MaxNodes,
			"state.actionStates": fleet.MaxActions + fleet.MaxInstant, "state.information": maxStatusInformation + MaxNotices,
		},
		Timing: map[string]float64{
			"minOrderInterval": rounded(1 / c.Daemon.RateHz), "minStateInterval": rounded(1 / c.Daemon.RateHz), "defaultStateInterval": c.Ground.StateSec,
		},
	}
	if hz := c.Ground.VisualizationHz; hz > 0 {
		l.Timing["visualizationInterval"] = rounded(1 / hz)
	}
	return l
}

type protocolFeatures struct {
	Optional []optionalField `json:"optionalParameters"`
	Actions  []agvAction     `json:"agvActions"`
}

type optionalField struct {
	Name        string `json:"parameter"`
	Support     string `json:"support"`
	Description string `json:"description,omitempty"`
}

type agvAction struct {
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
		Actions: []agvAction{
			newAGVAction(fleet.StartPause, "Stops the rover, and keeps its order."),
			newAGVAction(fleet.StopPause, "Ends the pause."),
			newAGVAction(fleet.CancelOrder, "Stops the rover where it is, and drops its order."),
			newAGVAction(fleet.InitPosition, "Tells the rover where it stands.",
				parameter{"x", "FLOAT", false}, parameter{"y", "FLOAT", false}, parameter{"theta", "FLOAT", false},
				parameter{"mapId", "STRING", true}, parameter{"lastNodeId", "STRING", true}),
			newAGVAction(fleet.StateRequest, "Publishes the state."),
			newAGVAction(fleet.FactsheetRequest, "Publishes this factsheet."),
			newAGVAction(fleet.StartCharging, "Charges at the charger with the given label, or else at the nearest.", parameter{"charger", "STRING", true}),
			newAGVAction(fleet.StopCharging, "Ends charging."),
			newAGVAction(fleet.WaitForTrigger, "Waits on the node for the action next."),
			newAGVAction(fleet.Reset, "Tries again after a fault. It does not lift the emergency stop."),
			newAGVAction(fleet.Next, "Ends a wait for a trigger or for an operator."),
		},
	}
}

func newAGVAction(t fleet.ActionType, description string, parameters ...parameter) agvAction {
	a := agvAction{Type: t, Description: description, Parameters: parameters}
	if t != fleet.WaitForTrigger {
		a.Scopes = append(a.Scopes, "INSTANT")
	}
	if t.OnNode() {
		a.Scopes = append(a.Scopes, "NODE")
	}
	return a
}
