package vda

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"

	"roverd/internal/core/fleet"
	"roverd/internal/site"
	"roverd/nav"
)

const sameAngle = 0.02 // radians within which two orientations count as equal

func (v *Vehicle) readOrder(top *object) *fleet.Order {
	o := &fleet.Order{ID: top.id("orderId"), UpdateID: top.count("orderUpdateId")}
	if top.text("zoneSetId") != "" {
		top.unusable("zoneSetId", "cannot be used: this rover has no zone sets")
	}
	top.need("nodes", "edges")
	seen := actionIDs{}
	top.each("nodes", fleet.MaxNodes, func(n *object) {
		node := v.readNode(n, seen)
		if i := len(o.Nodes); i == 0 && !node.Released {
			n.malformed("released", "must be true for the first node")
		} else if i > 0 && node.Released && !o.Nodes[i-1].Released {
			n.malformed("released", "is true after a node that is not released")
		}
		o.Nodes = append(o.Nodes, node)
	})
	if len(o.Nodes) == 0 {
		top.malformed("nodes", "must have at least one entry")
	}
	edges := 0
	top.each("edges", fleet.MaxNodes, func(e *object) {
		edges++
		if edges < len(o.Nodes) {
			o.Edges = append(o.Edges, readEdge(e, o.Nodes[edges-1], o.Nodes[edges]))
			v.checkConstraints(e, o.Nodes, edges-1)
			e.each("actions", fleet.MaxActions, func(a *object) {
				a.unusable("actionType", "is %q, but this rover carries out no action on an edge", v.readAction(a, seen).Type)
			})
		}
	})
	if edges != len(o.Nodes)-1 {
		top.malformed("edges", "has %d entries, but must have one fewer than the %d of nodes", edges, len(o.Nodes))
	}
	return o
}

func (v *Vehicle) readNode(n *object, seen actionIDs) fleet.Node {
	node := fleet.Node{ID: n.identify("nodeId"), Sequence: n.count("sequenceId"), Released: n.flag("released")}
	n.need("released", "actions")
	if n.has("nodePosition") {
		v.readPosition(n.child("nodePosition"), &node)
	} else if at, known := v.locate(node.ID); known {
		node.At = at
	} else {
		n.unusable("nodePosition", "is missing, and this rover knows no place called %q", node.ID)
	}
	n.each("actions", fleet.MaxActions, func(a *object) {
		action := v.readAction(a, seen)
		if !action.Type.OnNode() {
			a.unusable("actionType", "is %q, which this rover does not carry out on a node", action.Type)
		} else if action.ParamError != "" {
			a.unusable("actionParameters", "cannot be used: %s", action.ParamError)
		}
		node.Actions = append(node.Actions, action)
	})
	return node
}

func (v *Vehicle) readPosition(p *object, node *fleet.Node) {
	p.need("x", "y", "mapId")
	node.At = nav.Point{X: p.number("x", -maxMetres, maxMetres), Y: p.number("y", -maxMetres, maxMetres)}
	if p.has("theta") {
		node.Heading = new(nav.WrapAngle(p.angle("theta")))
	}
	// A huge deviation is a usual way to say "from wherever you are".
	node.Deviation = min(maxMetres, p.number(p.firstKey("allowedDeviationXY", "allowedDeviationXy"), 0, math.MaxFloat64))
	node.HeadingDeviation = min(math.Pi, math.Abs(p.angle("allowedDeviationTheta")))
	if id := p.text("mapId"); id != v.config.Ground.MapID {
		p.unusable("mapId", "is %.80q, but this rover's map is %q", id, v.config.Ground.MapID)
	}
}

func readEdge(e *object, from, to fleet.Node) fleet.Edge {
	edge := fleet.Edge{ID: e.identify("edgeId"), Sequence: e.count("sequenceId"), Released: e.flag("released")}
	e.need("released", "actions")
	if id := e.id("startNodeId"); id != from.ID {
		e.malformed("startNodeId", "is %q, but the node before the edge is %q", id, from.ID)
	}
	if id := e.id("endNodeId"); id != to.ID {
		e.malformed("endNodeId", "is %q, but the node after the edge is %q", id, to.ID)
	}
	if edge.Sequence <= from.Sequence || edge.Sequence >= to.Sequence {
		e.malformed("sequenceId", "is %d, but must lie between its nodes' %d and %d", edge.Sequence, from.Sequence, to.Sequence)
	}
	if edge.Released != to.Released {
		e.malformed("released", "must be as for the node that the edge leads to")
	}
	edge.Straight = e.has("rotationAllowed") && !e.flag("rotationAllowed")
	edge.MaxSpeed = e.number("maxSpeed", 0, math.MaxFloat64)
	// To read 0 as "no limit" would drive at full speed where the sender may have meant "do not move".
	if e.has("maxSpeed") && edge.MaxSpeed < minSpeed {
		e.unusable("maxSpeed", "is %g, but this rover needs %g m/s or more; leave it out for no limit", edge.MaxSpeed, minSpeed)
	}
	return edge
}

// checkConstraints refuses the constraints on the edge from nodes[i] that the rover cannot meet.
func (v *Vehicle) checkConstraints(e *object, nodes []fleet.Node, i int) {
	if t := e.child("trajectory"); e.has("trajectory") && string(t.fields["controlPoints"]) != "[]" {
		e.unusable("trajectory", "cannot be used: this rover plans its own path")
	}
	e.child("corridor") // checks that it is an object
	if e.has("corridor") {
		e.unusable("corridor", "cannot be used: this rover does not keep to a corridor")
	}
	forwards := 0.0
	if e.oneOf("orientationType", "TANGENTIAL", "GLOBAL") == "GLOBAL" {
		forwards = nodes[i+1].At.Sub(nodes[i].At).Angle()
	}
	if e.has("orientation") && math.Abs(nav.WrapAngle(e.angle("orientation")-forwards)) > sameAngle {
		e.unusable("orientation", "cannot be kept: this rover drives forwards along an edge")
	}
	if limit := v.config.Motor.Turn; e.has("maxRotationSpeed") && e.number("maxRotationSpeed", 0, math.MaxFloat64) < limit {
		e.unusable("maxRotationSpeed", "cannot be kept: this rover turns at up to %g rad/s", limit)
	}
}

// actionIDs is the set of action ids that a message has used so far.
type actionIDs map[string]bool

func (v *Vehicle) readInstant(top *object) (actions []fleet.Action) {
	// Senders written for version 1.1 still use its key, some of them alongside the new one.
	key := top.firstKey("actions", "instantActions")
	if string(top.fields[key]) == "[]" && top.has("instantActions") {
		key = "instantActions"
	}
	top.need(key)
	seen := actionIDs{}
	top.each(key, fleet.MaxInstant, func(a *object) { actions = append(actions, v.readAction(a, seen)) })
	return actions
}

func (v *Vehicle) readAction(a *object, seen actionIDs) fleet.Action {
	action := fleet.Action{ID: a.identify("actionId")}
	action.Type = fleet.ActionType(a.id(a.firstKey("actionType", "actionName")))
	if seen[action.ID] {
		a.malformed("actionId", "is %q, as is that of an earlier action", action.ID)
	}
	seen[action.ID] = true
	if len(seen) > fleet.MaxActions {
		a.malformed("actionId", "is one too many: an order may have %d actions", fleet.MaxActions)
	}
	a.need("blockingType")
	a.oneOf("blockingType", "NONE", "SOFT", "HARD")

	// A bad parameter fails only its action and not the message, so its errors are collected apart.
	parameters := &object{errors: &firstErrors{}, path: "the parameter ", fields: map[string]json.RawMessage{}}
	a.each("actionParameters", maxParameters, func(p *object) { parameters.fields[p.id("key")] = p.fields["value"] })
	switch action.Type {
	case fleet.InitPosition:
		action.Pose, action.LastNode = v.readInitialPosition(parameters)
	case fleet.StartCharging:
		action.Charger = v.readCharger(parameters)
	default:
	}
	if problem := parameters.errors.malformed; problem != nil {
		return fleet.Action{ID: action.ID, Type: action.Type, ParamError: truncate(problem.Text, maxText)}
	}
	return action
}

func (v *Vehicle) readInitialPosition(p *object) (pose nav.Pose, lastNode string) {
	for _, key := range []string{"x", "y", "theta"} {
		p.need(key)
		var quoted string // many fleet managers keep all parameters as strings
		if json.Unmarshal(p.fields[key], &quoted) != nil {
			continue
		}
		if x, err := strconv.ParseFloat(quoted, 64); err == nil {
			p.fields[key] = strconv.AppendFloat(nil, x, 'g', -1, 64)
		}
	}
	pose.X, pose.Y = p.number("x", -maxMetres, maxMetres), p.number("y", -maxMetres, maxMetres)
	pose.Yaw = nav.WrapAngle(p.angle("theta"))
	if id := p.text("mapId"); p.has("mapId") && id != v.config.Ground.MapID {
		p.malformed("mapId", "is %.80q, but this rover's map is %q", id, v.config.Ground.MapID)
	}
	if p.text("lastNodeId") != "" {
		lastNode = p.id("lastNodeId")
	}
	return pose, lastNode
}

func (v *Vehicle) readCharger(p *object) string {
	label := p.text("charger")
	if label != "" && !slices.ContainsFunc(v.config.Battery.Chargers, func(c site.Charger) bool { return c.Label == label }) {
		p.malformed("charger", "is %.80q, but this rover knows no such charger", label)
	}
	return label
}
