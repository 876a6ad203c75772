package vda

import (
	"encoding/json"
	"slices"
	"strconv"

	"roverd/internal/core/fleet"
	"roverd/internal/site"
	"roverd/nav"
)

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
		return fleet.Action{ID: action.ID, Type: action.Type, Mistake: truncate(problem.Text, maxText)}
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
