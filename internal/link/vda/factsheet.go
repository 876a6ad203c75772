package vda

import (
	"encoding/json"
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
	Geometry geometry           `json:"agvGeometry"`
	Load     struct{}           `json:"loadSpecification"`
	Vehicle  struct {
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

type geometry struct {
	Wheels    []wheel    `json:"wheelDefinitions"`
	Envelopes []envelope `json:"envelopes2d"`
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
		Geometry: geometry{
			Wheels:    []wheel{driven(c.Motor.TreadWidth / 2), driven(-c.Motor.TreadWidth / 2)},
			Envelopes: []envelope{{"footprint", c.Robot.Corners()}},
		},
	}
	if c.Nav.Localize {
		f.Type.Localisation = []string{"NATURAL"}
	}
	if v.speaks21() {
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
			"state.actionStates": fleet.MaxActions + fleet.MaxInstant, "state.information": maxStanding + MaxNotices,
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
