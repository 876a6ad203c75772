package fsm

import "slices"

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
