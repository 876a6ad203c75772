package vda

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"roverd/internal/core"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
	"roverd/nav"
	"roverd/nav/guard"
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
			return actionState{a.ID, a.Type, a.Status, truncate(a.Result, maxText)}
		}),
		Driving: s.Driving(), Paused: status.Paused, Mode: "AUTOMATIC",
		Battery: batteryState{rounded(100 * max(0, min(1, status.Battery))), rounded(s.Volts), status.Mode == supervisor.Charging},
		Safety:  safetyState{EStop: "NONE", FieldViolation: s.Halted},
		Errors:  append(faults(status), convert(r.Errors, warning)...), Information: append(statusInformation(status), convert(notices, notice)...),
	}
	if v.isVersion21() {
		out.Maps = []mapState{{v.config.Ground.MapID, v.mapVersion, "ENABLED"}}
	}
	if status.Motion == msg.Manual {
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

// A Snapshot holds everything for a state message except the notices.
type Snapshot struct {
	Status core.Status
	Report fleet.Report
	Moving nav.Twist // as measured
	Halted bool      // by the guard, for an obstacle
	Volts  float64   // 0 if unknown
}

// Driving reports whether the rover moves or turns. It is false whenever the core considers the rover at rest.
func (s *Snapshot) Driving() bool {
	return math.Abs(s.Moving.V) >= 0.01 || math.Abs(s.Moving.W) >= 0.02
}

type motion struct {
	Position struct {
		X           float64 `json:"x"`
		Y           float64 `json:"y"`
		Theta       float64 `json:"theta"`
		MapID       string  `json:"mapId"`
		Initialised bool    `json:"positionInitialized"`
	} `json:"agvPosition"`
	Velocity struct {
		X     float64 `json:"vx"`
		Y     float64 `json:"vy"`
		Omega float64 `json:"omega"`
	} `json:"velocity"`
}

func (v *Vehicle) motion(s *Snapshot) (m motion) {
	const halfTurn = 3.1415 // π would be rounded up, out of range
	pose, p := s.Status.Pose, &m.Position
	p.X, p.Y, p.Theta = rounded(pose.X), rounded(pose.Y), max(-halfTurn, min(halfTurn, rounded(nav.WrapAngle(pose.Yaw))))
	p.MapID, p.Initialised = v.config.Ground.MapID, s.Status.Placed && pose.Finite()
	m.Velocity.X, m.Velocity.Omega = rounded(s.Moving.V), rounded(s.Moving.W)
	return m
}

// Visualization returns the next message for that topic.
func (v *Vehicle) Visualization(s *Snapshot, now time.Time) ([]byte, error) {
	return json.Marshal(struct {
		header
		motion
	}{v.nextHeader(Visualization, now), v.motion(s)})
}

type reference struct {
	Key   string `json:"referenceKey"`
	Value string `json:"referenceValue"`
}

type errorState struct {
	Type       string      `json:"errorType"`
	Level      string      `json:"errorLevel"`
	Text       string      `json:"errorDescription,omitempty"`
	References []reference `json:"errorReferences"`
}

type information struct {
	Type       string      `json:"infoType"`
	Level      string      `json:"infoLevel"`
	Text       string      `json:"infoDescription"`
	References []reference `json:"infoReferences,omitempty"`
}

func warning(e fleet.Error) errorState {
	return errorState{string(e.Type), "WARNING", truncate(e.Text, maxText), convert(e.References, func(r fleet.Reference) reference {
		return reference{r.Key, truncate(r.Value, maxID)}
	})}
}

// faults lists the faults as errors. They refer to no order, since a fleet manager would take that as a refusal of it.
func faults(s *core.Status) []errorState {
	list := []errorState{}
	if s.Fault != "" {
		list = append(list, errorState{s.Fault, "FATAL", truncate(s.Cause, maxText), []reference{}})
	}
	for _, fault := range s.Others {
		list = append(list, errorState{fault, "FATAL", "", []reference{}})
	}
	if s.HelpRequested {
		list = append(list, errorState{string(msg.HelpRequest), "WARNING", "the rover has asked for help", []reference{{"fault", s.Fault}}})
	}
	return list
}

const maxStatusInformation = 3

// statusInformation returns the entries that are repeated for as long as their condition holds.
func statusInformation(s *core.Status) []information {
	doing := s.State
	if len(s.WaitingFor) > 0 {
		doing += "; waiting for " + strings.Join(s.WaitingFor, ", ")
	}
	if s.Guard != "" && s.Guard != guard.Clear {
		doing += "; " + string(s.Guard)
	}
	list := []information{{Type: "status", Level: "INFO", Text: truncate(doing, maxText)}}
	if s.Mission == msg.MissionComplete {
		list = append(list, information{Type: "mission_complete", Level: "INFO", Text: "the mission is complete"})
	}
	if s.Battery < 0 {
		list = append(list, information{Type: "battery_unknown", Level: "INFO", Text: "the charge is not known, and is given as 0"})
	}
	return list
}

func notice(n msg.Notice) information {
	references := []reference{{"seq", strconv.Itoa(n.Seq)}, {"rover", strconv.Itoa(n.Rover)}}
	if n.Fault != "" {
		references = append(references, reference{"fault", truncate(n.Fault, maxID)})
	}
	return information{truncate(string(n.Topic), maxID), "INFO", truncate(n.Text, maxText), references}
}
