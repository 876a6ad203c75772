package fsm

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// Next releases the innermost waiting transition, one in each child of a Parallel.
// The next Step takes it.
func (m *Machine[C]) Next(c C) error {
	if m.busy {
		return m.refusedError()
	}
	found := m.release(c)
	switch {
	case found:
		return nil
	case m.at.Phase == running && m.Waiting(c):
		return fmt.Errorf("no transition is waiting: a machine in %q waits for resume", m.at.State)
	}
	return fmt.Errorf("no transition is waiting: %w", m.refusedError())
}

func (m *Machine[C]) release(c C) bool {
	if m.active != nil {
		nested := m.active.release(c)
		if nested {
			return true
		}
	}
	if _, found := m.chart.lookUp(m.at.State, m.at.Result.Output); m.at.Phase != waiting || !found {
		return false
	}
	m.at.Phase = released
	return true
}

// refusedError describes where the machine is, as the reason why a command does not apply.
func (m *Machine[C]) refusedError() error {
	switch {
	case m.busy:
		return errors.New("a machine cannot be commanded from within its own step")
	case m.at.Phase == off:
		return fmt.Errorf("%s has not been started", m.chart.name)
	case m.at.Phase == running:
		return fmt.Errorf("%q is still running", m.at.State)
	case m.at.Phase == released:
		return fmt.Errorf("the transition from %q has been triggered already", m.at.State)
	case m.at.Phase == complete:
		return fmt.Errorf("%s is complete", m.chart.name)
	}
	return fmt.Errorf("%s waits for resume", m.chart.name)
}

// Interrupt stops and tears down the active states, innermost first, or drops a waiting
// transition. The machine then idles until Resume.
func (m *Machine[C]) Interrupt(c C) error {
	if !m.underWay() || m.busy {
		return fmt.Errorf("cannot interrupt: %w", m.refusedError())
	}
	m.busy = true
	defer m.end(c)
	change := Change{From: m.at.State, Reason: "interrupted; waiting for resume"}
	m.at.Phase, m.at.Result = halted, Result{}
	if m.idling() {
		m.notify(c, change)
		return nil
	}
	m.exitActive(c, interruptExit)
	m.idle(c, change)
	if m.active != nil {
		m.active.commanded(m.chart.now(c))
	}
	return nil
}

// Resume starts the named state at once, whether the machine waits, runs or is complete;
// what it replaces is stopped and torn down. A state within a Meta or a Parallel is named
// by its path, "Outer/Inner", or by any end of that path that is unique; the states around
// it go on if they are running, and are started if not.
//
// A Step in the same tick, by the library's time, does not run the new state yet.
func (m *Machine[C]) Resume(c C, state string) error {
	route, err := m.chart.find(state)
	if err != nil {
		return fmt.Errorf("cannot resume: %w", err)
	}
	if m.at.Phase == off || m.busy {
		return fmt.Errorf("cannot resume: %w", m.refusedError())
	}
	m.busy = true
	defer m.end(c)
	m.resume(c, route)
	return nil
}

func (m *Machine[C]) resume(c C, route []*node[C]) {
	if len(route) > 1 && m.at.Phase == running && m.active.node == route[0] {
		m.active.resume(c, route[1:], m)
		return
	}
	m.exitActive(c, stopExit)
	m.enter(c, route, Change{From: m.at.State, Reason: "resumed"})
	m.active.commanded(m.chart.now(c))
	m.active.suspend(c, m.at.Suspended || m.at.Held)
}

// release lets the innermost waiting transition of every branch go.
func (in *instance[C]) release(c C) (released bool) {
	for _, b := range in.branches {
		found := b.release(c)
		released = released || found
	}
	if child := in.child(c); child != nil {
		return child.release(c)
	}
	return released
}

// resume goes to a state nested in this one, which is running, and disturbs nothing else.
func (in *instance[C]) resume(c C, below []*node[C], m *Machine[C]) {
	if in.inner != nil {
		in.inner.resume(c, below)
		return
	}
	i := slices.Index(in.node.branches, below[0])
	old := in.branches[i]
	if len(below) > 1 && !old.Result.Finished() {
		old.resume(c, below[1:], m)
		return
	}
	old.leave(c, stopExit)
	fresh := newInstance(below[0], m.observe)
	in.branches[i] = fresh
	if m.observe != nil {
		m.observe(c, Change{Machine: in.node.place.Path, From: old.node.name, To: old.node.name, Reason: "resumed"})
	}
	fresh.start(c, below[1:])
	fresh.commanded(m.chart.now(c))
	fresh.suspend(c, in.Suspended)
}

func (in *instance[C]) commanded(now time.Duration) { in.Commanded, in.CommandedAt = true, now }

// Suspend freezes the machine where it is, and tells every active Suspender. Time does not
// count for a Pause or a task's timeout until Continue. Commands are still accepted; a
// state that one starts is suspended at once. A second call does nothing.
func (m *Machine[C]) Suspend(c C) {
	m.at.Suspended = true
	m.applySuspension(c)
}

// Continue undoes Suspend. It does not undo a Suspend called on a Parent's own machine.
func (m *Machine[C]) Continue(c C) {
	m.at.Suspended = false
	m.applySuspension(c)
}

func (m *Machine[C]) hold(c C, held bool) {
	m.at.Held = held
	m.applySuspension(c)
}

// applySuspension tells the states of a change in suspension, now or when the present call ends.
func (m *Machine[C]) applySuspension(c C) {
	if !m.busy {
		m.busy = true
		m.end(c)
	}
}

// suspend suspends states innermost first and continues them outermost first, as on exit and entry.
func (in *instance[C]) suspend(c C, suspended bool) {
	if in.Suspended == suspended {
		return
	}
	in.Suspended = suspended
	if !suspended {
		for _, o := range in.options {
			setSuspended(c, o, false)
		}
		setSuspended(c, in.state, false)
	}
	if child := in.child(c); child != nil {
		child.hold(c, suspended)
	}
	for _, b := range in.branches {
		b.suspend(c, suspended)
	}
	if suspended {
		setSuspended(c, in.state, true)
		for _, o := range slices.Backward(in.options) {
			setSuspended(c, o, true)
		}
	}
}

// setSuspended tells part, if it wants to know.
func setSuspended[C any](c C, part configurer, suspended bool) {
	switch s, ok := part.(Suspender[C]); {
	case ok && suspended:
		s.Suspend(c)
	case ok:
		s.Continue(c)
	}
}
