package fleet

import (
	"fmt"
	"strconv"

	"roverd/nav"
)

// startReach is how near, in metres, the rover must be to a first node that names no deviation.
const startReach = 0.5

// A RoverState describes the rover at the moment when an order arrives.
type RoverState struct {
	Pose      nav.Pose
	Gate      *nav.Point // the point in front of the charger that it is docked at; it counts as being there too
	Tolerance float64    // metres within which it stops at a goal
	Manual    bool       // an operator is driving it
}

// An Acceptance says what Accept did with an order.
type Acceptance uint8

// The results of Accept.
const (
	Ignored Acceptance = iota // it is refused, or is the one in force
	Started
	Extended
)

// Accept accepts an order or an update, or says why not. A refusal leaves the book as it was.
func (b *Book) Accept(o *Order, at RoverState, dynamics Dynamics) (Acceptance, *Error) {
	switch {
	case o.ID == b.ID && o.UpdateID == b.UpdateID:
		return Ignored, nil
	case at.Manual:
		return Ignored, o.refusal(OrderError, "an operator is driving the rover by hand")
	case o.ID != b.ID:
		if refusal := b.checkNew(o, at); refusal != nil {
			return Ignored, refusal
		}
		b.begin(o)
		b.Reach(at.Pose.Yaw, dynamics)
		return Started, nil
	}
	if refusal := b.checkUpdate(o, at); refusal != nil {
		return Ignored, refusal
	}
	b.stitch(o)
	return Extended, nil
}

func (b *Book) checkNew(o *Order, at RoverState) *Error {
	first := &o.Nodes[0]
	reach, off := max(first.Deviation, at.Tolerance), at.Pose.Dist(first.At)
	if first.Deviation == 0 {
		reach = max(reach, startReach)
	}
	if at.Gate != nil {
		off = min(off, at.Gate.Dist(first.At))
	}
	switch {
	case b.Open:
		return o.refusal(OrderError, "order %q is still under way; update it, or cancel it first", b.ID)
	case off > reach:
		return o.refusal(NoRouteError, "the first node, %q, is %.2f m from the rover, but may be at most %.2f m", first.ID, off, reach)
	}
	return nil
}

func (b *Book) checkUpdate(o *Order, at RoverState) *Error {
	base, first, end := b.base(), &o.Nodes[0], &b.Last
	if len(base) > 0 {
		end = &base[len(base)-1].Node
	}
	actions := 0
	for _, n := range o.Nodes {
		actions += len(n.Actions)
	}
	for i := range b.Actions {
		if a := &b.Actions[i]; !a.Instant && !a.ended() && a.Node <= end.Sequence {
			actions++
		}
	}
	switch {
	case o.UpdateID < b.UpdateID:
		return o.refusal(UpdateError, "update %d is older than %d, which is in force", o.UpdateID, b.UpdateID)
	case b.Cancelled:
		return o.refusal(UpdateError, "order %q has been cancelled; send a new order", b.ID)
	case first.ID != end.ID || first.Sequence != end.Sequence:
		return o.refusal(UpdateError, "the update begins at %q (sequenceId %d), but the base ends at %q (sequenceId %d)",
			first.ID, first.Sequence, end.ID, end.Sequence)
	case len(base)+len(o.Nodes)-1 > MaxNodes || actions > MaxActions:
		return o.refusal(UpdateError, "the rover would hold more than %d nodes or %d actions", MaxNodes, MaxActions)
	case !b.Open && at.Gate == nil && end.movedAway(at.Pose.Point, at.Tolerance):
		return o.refusal(NoRouteError, "the order ended at %q, but the rover is now %.2f m from there; send a new order", end.ID, at.Pose.Dist(end.At))
	}
	return nil
}

// movedAway reports whether a rover that stood on the node has since been moved away.
func (n *Node) movedAway(rover nav.Point, tolerance float64) bool {
	return rover.Dist(n.At) > max(n.Deviation, tolerance+startReach)
}

func (o *Order) refusal(kind ErrorType, format string, args ...any) *Error {
	return &Error{Type: kind, Text: fmt.Sprintf(format, args...), References: o.References()}
}

// References names the message that brought the order.
func (o *Order) References() []Reference {
	return append(orderReferences(o.ID, o.UpdateID), Reference{"headerId", strconv.FormatUint(uint64(o.Header), 10)})
}

func orderReferences(id string, update uint32) []Reference {
	return []Reference{{"topic", "order"}, {"orderId", id}, {"orderUpdateId", strconv.FormatUint(uint64(update), 10)}}
}
