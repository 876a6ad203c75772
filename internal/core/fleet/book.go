package fleet

import (
	"slices"

	"roverd/nav"
)

// A Book holds the order in force. It is plain data, and its zero value holds none.
type Book struct {
	ID        string `json:"id,omitempty"`
	UpdateID  uint32 `json:"update_id,omitempty"`
	Last      Node   `json:"last,omitzero"`       // the last node traversed
	Ahead     []stop `json:"ahead,omitempty"`     // the base, then the horizon
	Turning   bool   `json:"turning,omitempty"`   // the rover stands on Ahead[0], but faces the wrong way
	Open      bool   `json:"open,omitempty"`      // the order has neither been completed nor given up
	Cancelled bool   `json:"cancelled,omitempty"` // no update may continue it

	// Dropped is reported until a cancellation has finished: without nodes, the order would look complete.
	Dropped []stop `json:"dropped,omitempty"`

	Actions []ActionState `json:"actions,omitempty"`
	Errors  []Error       `json:"errors,omitempty"`
	Changed bool          `json:"news,omitempty"` // the report has changed; its reader resets this
}

// A stop is a node, without its actions, and the edge that leads to it; an order's first node has none.
type stop struct {
	Node
	Via *Edge `json:"via,omitempty"`
}

func (b *Book) begin(o *Order) {
	b.Actions = slices.DeleteFunc(b.Actions, func(a ActionState) bool { return a.ended() })
	b.ID, b.Ahead, b.Turning, b.Cancelled = o.ID, nil, false, false
	b.add(o.Nodes[0], nil)
	b.extend(o)
}

// stitch replaces the horizon by the update. The update's first node is already known, so only its new actions are added.
func (b *Book) stitch(o *Order) {
	first := &o.Nodes[0]
	b.Ahead = b.base()
	b.Actions = slices.DeleteFunc(b.Actions, func(a ActionState) bool { return !a.Instant && a.Node > first.Sequence })
	for _, a := range first.Actions {
		if !b.hasAction(a.ID) {
			b.Actions = append(b.Actions, ActionState{Action: a, Status: Waiting, Node: first.Sequence})
		}
	}
	b.extend(o)
	b.trimActions(false, MaxActions)
}

func (b *Book) extend(o *Order) {
	for i, edge := range o.Edges {
		b.add(o.Nodes[i+1], &edge)
	}
	b.UpdateID, b.Open, b.Errors, b.Dropped, b.Changed = o.UpdateID, true, nil, nil, true
}

func (b *Book) add(n Node, via *Edge) {
	for _, a := range n.Actions {
		b.Actions = append(b.Actions, ActionState{Action: a, Status: Waiting, Node: n.Sequence})
	}
	n.Actions = nil
	b.Ahead = append(b.Ahead, stop{n, via})
}

// base returns the released nodes that are still ahead.
func (b *Book) base() []stop {
	if i := slices.IndexFunc(b.Ahead, func(s stop) bool { return !s.Released }); i >= 0 {
		return b.Ahead[:i]
	}
	return b.Ahead
}

// Cancel gives the order up. Its ids and its last node are kept.
func (b *Book) Cancel(why string) {
	for i := range b.Actions {
		if a := &b.Actions[i]; !a.Instant && !a.ended() {
			a.Status, a.Result = Failed, why
		}
	}
	b.Dropped, b.Cancelled = b.Ahead, true
	b.Ahead, b.Turning, b.Open, b.Changed = nil, false, false, true
}

// Abandon cancels the order on the rover's own account. It adds an error, so that the fleet manager does not see it as completed.
func (b *Book) Abandon(why string) {
	b.Cancel(why)
	b.Warn(Error{Type: OrderError, Text: why, References: orderReferences(b.ID, b.UpdateID)})
}

// Close reports, once, that the order has no node and no action left.
func (b *Book) Close() (completed bool) {
	completed = b.Open && len(b.Ahead) == 0 && b.blockingAction() == nil
	if completed {
		b.Open = false
	}
	return completed
}

// Warn keeps an error until an order or an update is accepted. It reports whether the error is new.
func (b *Book) Warn(e Error) bool {
	if slices.ContainsFunc(b.Errors, func(old Error) bool { return old.Text == e.Text && slices.Equal(old.References, e.References) }) {
		return false
	}
	b.Errors, b.Changed = append(b.Errors[max(0, len(b.Errors)+1-MaxErrors):], e), true
	return true
}

// Relocate notes the node at which the fleet manager says that the rover stands.
func (b *Book) Relocate(node string, at nav.Point) {
	if !b.Open && node != "" {
		b.Last, b.Changed = Node{ID: node, At: at}, true
	}
}
