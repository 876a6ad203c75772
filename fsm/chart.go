package fsm

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"
)

// Chart is a checked description of a machine. It never changes, and any number of
// machines, in any goroutines, may be made from it.
type Chart[C any] struct {
	name        string
	spec        Spec[C]
	now         func(C) time.Duration
	states      []*node[C]
	byName      map[string]*node[C]
	transitions map[transitionKey]Transition
	idle        *node[C]
	warnings    []string
	size        int // states, nested ones included
}

// transitionKey identifies a transition by its source state and output.
type transitionKey struct{ state, output string }

// node is a state with all its layers, at one place in a chart.
type node[C any] struct {
	name, source string
	bases        []string // from the nearest to the Go type
	typ          Type[C]  // for a built-in state, as its settings make it
	place        Place
	unused       bool // reached only by Resume
	layers       []layer
	options      []optionPlan[C]
	chart        *Chart[C]  // of a Meta
	branches     []*node[C] // of a Parallel
}

type optionPlan[C any] struct {
	typ    OptionType[C]
	layers []layer
}

func (n *node[C]) children() []*node[C] {
	if n.chart != nil {
		return n.chart.states
	}
	return n.branches
}

// lookUp finds the transition for an output: the exact one, then the default.
func (c *Chart[C]) lookUp(state, output string) (Transition, bool) {
	if t, ok := c.transitions[transitionKey{state, output}]; ok {
		return t, true
	}
	t, ok := c.transitions[transitionKey{state, Default}]
	return t, ok
}

func (c *Chart[C]) waitsAt(t Transition) bool {
	return c.spec.Managed || t.Kind == Strict || t.Kind == StepByStep && c.spec.StepByStep
}

// endsWith reports whether the machine is complete when n gives output.
func (c *Chart[C]) endsWith(n *node[C], output string) bool {
	if c.spec.Managed && len(c.transitions) == 0 {
		return slices.Contains(n.typ.Failures, output)
	}
	_, ok := c.lookUp(n.name, output)
	return !ok
}

// routes yields the path from the top to every state, parents first.
func (c *Chart[C]) routes() iter.Seq[[]*node[C]] {
	return func(yield func([]*node[C]) bool) { descend(nil, c.states, yield) }
}

func descend[C any](above, nodes []*node[C], yield func([]*node[C]) bool) bool {
	for _, n := range nodes {
		if route := append(slices.Clip(above), n); !yield(route) || !descend(route, n.children(), yield) {
			return false
		}
	}
	return true
}

// find returns the path to the state with this name, path or path suffix.
func (c *Chart[C]) find(name string) ([]*node[C], error) {
	if n := c.byName[name]; n != nil {
		return []*node[C]{n}, nil
	}
	var found [][]*node[C]
	var known []string
	for route := range c.routes() {
		last := route[len(route)-1]
		if c.relative(last) == name {
			return route, nil
		}
		if !route[0].unused && strings.HasSuffix(c.relative(last), "/"+name) {
			found = append(found, route)
		}
		known = append(known, last.name)
	}
	switch len(found) {
	case 0:
		return nil, unknown("", "state", name, known)
	case 1:
		return found[0], nil
	}
	return nil, fmt.Errorf("%d states are named %q: give a path such as %q",
		len(found), name, c.relative(found[0][len(found[0])-1]))
}

func (c *Chart[C]) relative(n *node[C]) string { return n.place.Path[len(c.name)+1:] }

// Warnings lists what is suspect but not wrong, such as an unreachable state.
func (c *Chart[C]) Warnings() []string { return slices.Clone(c.warnings) }

// fresh makes the configured Go values of a state.
func (n *node[C]) fresh() (state State[C], options []Option[C]) {
	if n.typ.New != nil {
		state = configured(n.typ.New(), n.layers)
	}
	for _, o := range n.options {
		options = append(options, configured(o.typ.New(), o.layers))
	}
	return state, options
}

// configured applies layers that Compile has already checked.
func configured[T configurer](part T, layers []layer) T {
	for _, l := range layers {
		_ = part.Configure(l.settings) // these very layers were accepted by Compile
	}
	if v, ok := configurer(part).(validator); ok {
		_ = v.Validate() // likewise; it may fill in what follows from the settings
	}
	return part
}
