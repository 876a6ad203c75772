package fsm

import (
	"cmp"
	"slices"
	"time"
)

// instance is one visit to a node. Exactly one of state, inner and branches is set.
type instance[C any] struct {
	node     *node[C]
	options  []Option[C]
	state    State[C]
	inner    *Machine[C]    // of a Meta
	branches []*instance[C] // of a Parallel
	instanceData
}

// instanceData is what the engine itself saves of an instance.
type instanceData struct {
	Result    Result `json:",omitzero"` // the first output; later ones are ignored
	Suspended bool   `json:",omitzero"`
	// Commanded says that a command started it at CommandedAt, so that a Step later in
	// that tick must not run it yet.
	Commanded   bool          `json:",omitzero"`
	CommandedAt time.Duration `json:",omitzero"`
}

// exitMode says how a state is left.
type exitMode int

const (
	normalExit    exitMode = iota // teardown alone
	stopExit                      // stop, then teardown
	interruptExit                 // as stopping, and the machines of Parents are interrupted first
)

func newInstance[C any](n *node[C], observe func(C, Change)) *instance[C] {
	in := &instance[C]{node: n}
	in.state, in.options = n.fresh()
	if n.chart != nil {
		in.inner = n.chart.New(observe)
	}
	for _, b := range n.branches {
		in.branches = append(in.branches, newInstance(b, observe))
	}
	return in
}

// start enters the state. below, if not empty, is the path to a nested state to begin at.
func (in *instance[C]) start(c C, below []*node[C]) {
	for _, o := range in.options {
		o.Start(c, in.node.place)
	}
	switch {
	case in.state != nil:
		in.state.Start(c)
	case in.inner != nil && len(below) > 0:
		in.inner.enter(c, below, Change{Reason: "resumed"})
	case in.inner != nil:
		in.inner.Start(c)
	}
	for _, b := range in.branches {
		if len(below) > 0 && below[0] == b.node {
			b.start(c, below[1:])
		} else {
			b.start(c, nil)
		}
	}
}

// run gives the state its tick, and returns its first output once it has one.
func (in *instance[C]) run(c C, now func(C) time.Duration) Result {
	if in.Commanded {
		startedThisTick := in.CommandedAt == now(c)
		in.Commanded, in.CommandedAt = false, 0
		if startedThisTick {
			return Result{}
		}
	}
	var r Result
	switch {
	case in.state != nil:
		r = in.state.Run(c)
	case in.inner != nil:
		r = in.inner.Step(c)
	default:
		r = in.runBranches(c, now)
	}
	if r.Finished() && !in.Result.Finished() {
		in.Result = Done(r.Output, cmp.Or(r.Reason, "the state is done"))
	}
	return in.Result
}

func (in *instance[C]) runBranches(c C, now func(C) time.Duration) Result {
	kept, allDone := in.Result.Finished(), true
	for _, b := range in.branches {
		if kept || !b.Result.Finished() {
			r := b.run(c, now)
			allDone = allDone && r.Finished()
		}
	}
	if !allDone {
		return Result{}
	}
	for _, b := range in.branches {
		if slices.Contains(b.node.typ.Failures, b.Result.Output) {
			return b.Result
		}
	}
	return in.branches[len(in.branches)-1].Result
}

// leave ends the visit, innermost first.
func (in *instance[C]) leave(c C, how exitMode) {
	for _, b := range slices.Backward(in.branches) {
		b.leave(c, how)
	}
	if in.inner != nil {
		in.inner.exitActive(c, how)
	}
	if in.state != nil {
		in.leaveState(c, how)
	}
	for _, o := range slices.Backward(in.options) {
		o.Teardown(c, in.node.place)
	}
}

func (in *instance[C]) leaveState(c C, how exitMode) {
	child := in.child(c)
	if child != nil && how == interruptExit {
		_ = child.Interrupt(c) // refused only if there is nothing in it to interrupt
	}
	if how != normalExit {
		in.state.Stop(c)
	}
	in.state.Teardown(c)
	if child != nil && in.Suspended {
		child.hold(c, false) // it may outlive this parent, which could never continue it
	}
}

// child returns the machine that a Meta or a Parent runs, or nil.
func (in *instance[C]) child(c C) *Machine[C] {
	if p, ok := in.state.(Parent[C]); ok {
		return p.Child(c)
	}
	return in.inner
}
