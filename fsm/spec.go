package fsm

import (
	"fmt"
	"slices"
)

// Kind says when a transition is taken.
type Kind int

// The kinds of transition.
const (
	StepByStep Kind = iota // at once, unless the machine steps by step: then as Strict
	Auto                   // at once
	Strict                 // when Next is called
)

func kindNames() []string { return []string{"StepByStep", "Auto", "Strict"} }

func (k Kind) String() string {
	if k < StepByStep || k > Strict {
		return fmt.Sprintf("Kind(%d)", int(k))
	}
	return kindNames()[k]
}

// Transition leads from a state that gave Output to another, or to a fresh one of the same.
type Transition struct {
	From, Output, To string
	Kind             Kind
}

// Preemption replaces the active state on a condition. Those of a machine are checked in
// order before its state runs, and also while its transition waits. The old state is
// stopped and torn down and To is started in that tick, as that tick's transition.
type Preemption[C any] struct {
	From  []string // none means every state but To
	To    string
	Label string // names the condition in diagrams
	When  func(C) (reason string, ok bool)
}

func (p *Preemption[C]) appliesTo(state string) bool {
	if len(p.From) == 0 {
		return state != p.To
	}
	return slices.Contains(p.From, state)
}

// Spec describes a machine.
type Spec[C any] struct {
	// Init is the first state. A managed machine may have none, and then waits for Resume.
	Init        string
	Transitions []Transition
	// Configs holds the last layer of settings for states of this machine, by name.
	Configs     map[string]Settings
	Preemptions []Preemption[C]
	// Managed makes every transition wait for Next or Resume. A managed machine that has
	// no transitions at all waits for Resume after each state, and only a failure completes it.
	Managed bool
	// StepByStep makes transitions of that kind wait for Next.
	StepByStep bool
	// IdleKeepState keeps a finished state running while its transition waits.
	IdleKeepState bool
	// Idle optionally names a state to run while the machine waits; its output is ignored.
	// A Meta inherits it, unless it is inside a Parallel, whose other children go on.
	Idle string
}
