package fleet

import "slices"

// A Report is the part of VDA 5050's state that is about orders. It is a copy, safe to keep.
type Report struct {
	ID           string
	UpdateID     uint32
	LastNode     string
	LastSequence uint32
	Nodes        []Node // still ahead, without their actions
	Edges        []Edge // likewise
	Actions      []ActionState
	Errors       []Error
	WantsBase    bool // the rover nears the end of the base, and there is a horizon
}

// Report returns the current state of the order and the actions.
func (b *Book) Report() Report {
	base := len(b.base())
	r := Report{
		ID: b.ID, UpdateID: b.UpdateID, LastNode: b.Last.ID, LastSequence: b.Last.Sequence,
		Actions: slices.Clone(b.Actions), Errors: slices.Clone(b.Errors), WantsBase: base <= 1 && len(b.Ahead) > base,
	}
	stops := b.Ahead
	if !b.Open && b.cancelling() {
		stops = b.Dropped
	}
	for _, s := range stops {
		r.Nodes = append(r.Nodes, s.Node)
		if s.Via != nil {
			r.Edges = append(r.Edges, *s.Via)
		}
	}
	return r
}

// A Status says how far an action has got.
type Status string

// The statuses.
const (
	Waiting  Status = "WAITING"
	Running  Status = "RUNNING"
	Finished Status = "FINISHED"
	Failed   Status = "FAILED"
)

// An ActionState is an action and what has become of it.
type ActionState struct {
	Action
	Status  Status `json:"status"`
	Result  string `json:"result,omitempty"`
	Instant bool   `json:"instant,omitempty"`
	Node    uint32 `json:"node,omitempty"` // the sequence number of its node, if it has one
}

// An ErrorType is the specification's name for a refusal.
type ErrorType string

// The refusals. Each is a warning: the rover goes on with what it was doing.
const (
	ValidationError    ErrorType = "validationError"
	OrderError         ErrorType = "orderError"
	UpdateError        ErrorType = "orderUpdateError"
	NoRouteError       ErrorType = "noRouteError"
	NoOrderToCancel    ErrorType = "noOrderToCancel"
	OrderActionError   ErrorType = "orderActionError"
	InstantActionError ErrorType = "instantActionError"
)

// An Error says what was refused, and why.
type Error struct {
	Type       ErrorType   `json:"type"`
	Text       string      `json:"text"`
	References []Reference `json:"references,omitempty"`
}

// A Reference names what an error is about, by a key such as "topic", "orderId" or "actionId".
type Reference struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}
