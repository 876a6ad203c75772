// Package fleet keeps the orders of a fleet manager, by the rules of VDA 5050: which are accepted, how far
// they have got, and what became of each action. It is part of the pure core, and knows no wire format.
package fleet

import "roverd/nav"

// Limits on what a rover holds.
const (
	MaxNodes   = 1000 // that are still ahead
	MaxActions = 1000 // of one order, with its updates
	MaxInstant = 64   // instant actions in one message, and in the history
	MaxErrors  = 16   // that are kept
)

// A Message comes from the fleet manager. Exactly one of its fields is set.
type Message struct {
	Order   *Order   `json:"order,omitempty"`
	Instant []Action `json:"instant,omitempty"`
	Refused *Error   `json:"refused,omitempty"` // it could not be read, or asks for what the rover cannot do
}

// An Order is a new order or an update. It is well formed: Edges[i] leads from Nodes[i] to Nodes[i+1],
// sequence numbers rise, the first node is released, and nothing released follows what is not.
type Order struct {
	ID       string `json:"id"`
	UpdateID uint32 `json:"update_id"`
	Header   uint32 `json:"header,omitempty"` // the message's headerId
	Nodes    []Node `json:"nodes"`
	Edges    []Edge `json:"edges,omitempty"`
}

// A Node is a place to pass.
type Node struct {
	ID       string    `json:"id"`
	Sequence uint32    `json:"seq"`
	Released bool      `json:"released,omitempty"`
	At       nav.Point `json:"at"`
	Heading  *float64  `json:"heading,omitempty"`
	// How far the rover may be off; 0: its own tolerance.
	Deviation        float64  `json:"deviation,omitempty"`
	HeadingDeviation float64  `json:"heading_deviation,omitempty"`
	Actions          []Action `json:"actions,omitempty"` // only types for which OnNode is true
}

// An Edge leads from one node to the next.
type Edge struct {
	ID       string  `json:"id"`
	Sequence uint32  `json:"seq"`
	Released bool    `json:"released,omitempty"`
	MaxSpeed float64 `json:"max_speed,omitempty"` // 0: none
	// Straight forbids turning on the edge, so a corner at either end is taken on the spot.
	Straight bool `json:"straight,omitempty"`
}

// An ActionType is the specification's name for an action, or ours.
type ActionType string

// The actions that a rover carries out.
const (
	StartPause       ActionType = "startPause"
	StopPause        ActionType = "stopPause"
	CancelOrder      ActionType = "cancelOrder"
	InitPosition     ActionType = "initPosition"
	StateRequest     ActionType = "stateRequest"
	FactsheetRequest ActionType = "factsheetRequest"
	StartCharging    ActionType = "startCharging"
	StopCharging     ActionType = "stopCharging"
	WaitForTrigger   ActionType = "waitForTrigger" // only on a node; Next ends it
	Reset            ActionType = "reset"
	Next             ActionType = "next"
)

// OnNode reports whether an action may be part of an order.
func (t ActionType) OnNode() bool {
	return t == StartCharging || t == StopCharging || t == WaitForTrigger
}

// An Action is something to do, at once or on a node.
type Action struct {
	ID   string     `json:"id"`
	Type ActionType `json:"type"` // that of an instant action may be unknown

	Pose       nav.Pose `json:"pose,omitzero"`       // for InitPosition
	LastNode   string   `json:"last_node,omitempty"` // likewise
	Charger    string   `json:"charger,omitempty"`   // for StartCharging; empty: the nearest
	ParamError string   `json:"mistake,omitempty"`   // what is wrong with an instant action's parameters; it fails with this text
}
