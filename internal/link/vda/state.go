package vda

import (
	"encoding/json"
	"slices"
	"time"

	"roverd/internal/core/fleet"
	"roverd/internal/core/mission"
	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
)

type state struct {
	header
	Maps         []mapState    `json:"maps,omitempty"`
	OrderID      string        `json:"orderId"`
	UpdateID     uint32        `json:"orderUpdateId"`
	LastNode     string        `json:"lastNodeId"`
	LastSequence uint32        `json:"lastNodeSequenceId"`
	Nodes        []nodeState   `json:"nodeStates"`
	Edges        []edgeState   `json:"edgeStates"`
	Actions      []actionState `json:"actionStates"`
	motion
	Driving     bool          `json:"driving"`
	Paused      bool          `json:"paused"`
	WantsBase   bool          `json:"newBaseRequest"`
	Mode        string        `json:"operatingMode"`
	Battery     batteryState  `json:"batteryState"`
	Safety      safetyState   `json:"safetyState"`
	Errors      []errorState  `json:"errors"`
	Information []information `json:"information"`
}

type mapState struct {
	ID      string `json:"mapId"`
	Version string `json:"mapVersion"`
	Status  string `json:"mapStatus"`
}

type nodeState struct {
	ID       string `json:"nodeId"`
	Sequence uint32 `json:"sequenceId"`
	Released bool   `json:"released"`
}

type edgeState struct {
	ID       string `json:"edgeId"`
	Sequence uint32 `json:"sequenceId"`
	Released bool   `json:"released"`
}

type actionState struct {
	ID     string           `json:"actionId"`
	Type   fleet.ActionType `json:"actionType"`
	Status fleet.Status     `json:"actionStatus"`
	Result string           `json:"resultDescription,omitempty"`
}

type batteryState struct {
	Percent  float64 `json:"batteryCharge"`
	Volts    float64 `json:"batteryVoltage,omitempty"`
	Charging bool    `json:"charging"`
}

type safetyState struct {
	EStop          string `json:"eStop"`
	FieldViolation bool   `json:"fieldViolation"`
}

// State returns the next message for that topic.
func (v *Vehicle) State(s *Snapshot, notices []msg.Notice, now time.Time) ([]byte, error) {
	r, status := &s.Report, &s.Status
	out := state{
		header: v.nextHeader(State, now), motion: v.motion(s),
		OrderID: r.ID, UpdateID: r.UpdateID, LastNode: r.LastNode, LastSequence: r.LastSequence, WantsBase: r.WantsBase,
		Nodes: convert(r.Nodes, func(n fleet.Node) nodeState { return nodeState{n.ID, n.Sequence, n.Released} }),
		Edges: convert(r.Edges, func(e fleet.Edge) edgeState { return edgeState{e.ID, e.Sequence, e.Released} }),
		Actions: convert(r.Actions, func(a fleet.ActionState) actionState {
			return actionState{a.ID, a.Type, a.Status, clip(a.Result, maxText)}
		}),
		Driving: s.Driving(), Paused: status.Paused, Mode: "AUTOMATIC",
		Battery: batteryState{rounded(100 * max(0, min(1, status.Battery))), rounded(s.Volts), status.Mode == supervisor.Charging},
		Safety:  safetyState{EStop: "NONE", FieldViolation: s.Halted},
		Errors:  append(faults(status), convert(r.Errors, warning)...), Information: append(standing(status), convert(notices, notice)...),
	}
	if v.speaks21() {
		out.Maps = []mapState{{v.config.Ground.MapID, v.mapVersion, "ENABLED"}}
	}
	if status.Motion == mission.Manual {
		out.Mode = "MANUAL"
	}
	if stop := supervisor.EmergencyStop.String(); status.Fault == stop || slices.Contains(status.Others, stop) {
		out.Safety.EStop = "MANUAL"
	}
	return json.Marshal(out)
}

// convert never returns nil, which JSON would show as null.
func convert[From, To any](list []From, f func(From) To) []To {
	out := make([]To, len(list))
	for i, item := range list {
		out[i] = f(item)
	}
	return out
}
