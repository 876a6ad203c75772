package vda

import (
	"encoding/json"
	"slices"
	"strconv"

	"roverd/internal/core/fleet"
	"roverd/internal/site"
	"roverd/nav"
)

// actionIDs are those that a message has used so far.
type actionIDs map[string]bool

func (v *Vehicle) readInstant(top *object) (actions []fleet.Action) {
	// Senders that grew up with version 1.1 keep its key, some beside the new one.
	key := top.spelling("actions", "instantActions")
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
	action.Type = fleet.ActionType(a.id(a.spelling("actionType", "actionName")))
	if seen[action.ID] {
		a.malformed("actionId", "is %q, as is that of an earlier action", action.ID)
	}
	if seen[action.ID] = true; len(seen) > fleet.MaxActions {
		a.malformed("actionId", "is one too many: an order may have %d actions", fleet.MaxActions)
	}
	a.need("blockingType")
	a.oneOf("blockingType", "NONE", "SOFT", "HARD")

	// A flaw in a parameter's value is the action's alone, so it has a verdict of its own.
	parameters := &object{verdict: &verdict{}, path: "the parameter ", fields: map[string]json.RawMessage{}}
	a.each("actionParameters", maxParameters, func(p *object) { parameters.fields[p.id("key")] = p.fields["value"] })
	switch action.Type {
	case fleet.InitPosition:
		action.Pose, action.LastNode = v.readInitialPosition(parameters)
	case fleet.StartCharging:
		action.Charger = v.readCharger(parameters)
	default:
	}
	if flaw := parameters.verdict.malformed; flaw != nil {
		return fleet.Action{ID: action.ID, Type: action.Type, Mistake: clip(flaw.Text, maxText)}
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
