package fsm

import (
	"cmp"
)

// Change is one event in the life of a machine: its start, a transition, a wait, its completion, an interrupt or a
// resume. It is reported after the old state's teardown and before the new state's start.
type Change struct {
	Machine string // the chart's name, or the path of a nested machine
	From    string // empty at the start
	Output  string // empty unless From finished
	To      string // empty if the machine now waits or is complete
	Reason  string // never empty
}

type phase string

const (
	off      phase = "off" // not started, or torn down
	running  phase = "running"
	waiting  phase = "waiting"  // a state is done, and its transition waits
	released phase = "released" // Next was called: the next Step takes the transition
	halted   phase = "halted"   // idle until Resume
	complete phase = "complete"
)

// Machine is one run of a Chart. It is not safe for concurrent use.
//
// Its own states and its observer may read, suspend and continue it, but not command it:
// from there Next, Interrupt and Resume are refused, and Start, Step and Teardown do nothing.
type Machine[C any] struct {
	chart   *Chart[C]
	observe func(C, Change)
	active  *instance[C] // the state that Step runs: the current, the kept or the idle one
	busy    bool         // set during every call into states, so that they cannot command the machine
	at      position
}

// position is what a machine saves of itself.
type position struct {
	Phase     phase
	State     string `json:",omitzero"` // the state last entered
	Result    Result `json:",omitzero"` // what it gave
	Suspended bool   `json:",omitzero"` // by Suspend
	Held      bool   `json:",omitzero"` // by the suspension of a machine around it
}

// New returns a machine that has not been started. observe, if not nil, is told of every
// Change, also in the machines of Meta states.
func (c *Chart[C]) New(observe func(C, Change)) *Machine[C] {
	return &Machine[C]{chart: c, observe: observe, at: position{Phase: off}}
}

// Start enters the first state; call Step from the next tick on. A machine that has been
// started before begins again, no longer suspended.
func (m *Machine[C]) Start(c C) {
	if m.busy {
		return
	}
	m.busy = true
	defer m.end(c)
	m.exitActive(c, stopExit)
	m.at = position{Phase: off, Held: m.at.Held}
	if first := m.chart.byName[m.chart.spec.Init]; first != nil {
		m.enter(c, []*node[C]{first}, Change{Reason: "started"})
		return
	}
	m.at.Phase = halted
	m.idle(c, Change{Reason: "started with no first state: waiting for resume"})
}

// Step is one tick: it runs the active state and takes at most one transition. Once the
// machine is complete, it returns the last state's result. It runs nothing before Start,
// after Teardown, or while the machine is suspended.
func (m *Machine[C]) Step(c C) Result {
	if !m.at.Suspended && !m.at.Held && !m.busy {
		m.busy = true
		m.step(c)
		m.end(c)
	}
	if m.at.Phase != complete {
		return Result{}
	}
	return m.at.Result
}

func (m *Machine[C]) step(c C) {
	if to, reason := m.preemption(c); to != nil {
		m.exitActive(c, stopExit)
		m.enter(c, []*node[C]{to}, Change{From: m.at.State, Reason: reason})
		return
	}
	var r Result
	if m.active != nil {
		r = m.active.run(c, m.chart.now)
	}
	switch {
	case m.at.Phase == running && r.Finished():
		m.finish(c, r)
	case m.at.Phase == released:
		t, _ := m.chart.lookUp(m.at.State, m.at.Result.Output)
		m.take(c, t, "triggered by next")
	}
}

// preemption returns the target of the first pre-emption whose condition holds, or nil.
func (m *Machine[C]) preemption(c C) (to *node[C], reason string) {
	if !m.underWay() {
		return nil, ""
	}
	for i := range m.chart.spec.Preemptions {
		p := &m.chart.spec.Preemptions[i]
		if !p.appliesTo(m.at.State) {
			continue
		}
		if reason, ok := p.When(c); ok {
			return m.chart.byName[p.To], cmp.Or(reason, p.Label, "pre-empted")
		}
	}
	return nil, ""
}

func (m *Machine[C]) underWay() bool {
	return m.at.Phase == running || m.at.Phase == waiting || m.at.Phase == released
}

// finish acts on the current state's output.
func (m *Machine[C]) finish(c C, r Result) {
	m.at.Result = r
	change := Change{From: m.at.State, Output: r.Output, Reason: r.Reason}
	t, found := m.chart.lookUp(m.at.State, r.Output)
	switch {
	case m.chart.endsWith(m.active.node, r.Output):
		m.exitActive(c, normalExit)
		m.at.Phase = complete
		m.notify(c, change)
		return
	case !found:
		change.Reason += "; waiting for resume"
	case m.chart.waitsAt(t):
		change.Reason += "; waiting for next, to go to " + t.To
	default:
		m.take(c, t, r.Reason)
		return
	}
	m.at.Phase = waiting
	if m.chart.spec.IdleKeepState {
		m.notify(c, change)
		return
	}
	m.exitActive(c, normalExit)
	m.idle(c, change)
}

func (m *Machine[C]) take(c C, t Transition, reason string) {
	m.exitActive(c, normalExit)
	m.enter(c, []*node[C]{m.chart.byName[t.To]}, Change{From: m.at.State, Output: m.at.Result.Output, Reason: reason})
}

// enter starts route[0], and the rest of the route within it. No state may be active.
func (m *Machine[C]) enter(c C, route []*node[C], change Change) {
	m.at.Phase, m.at.State, m.at.Result = running, route[0].name, Result{}
	change.To = m.at.State
	m.notify(c, change)
	m.active = newInstance(route[0], m.observe)
	m.active.start(c, route[1:])
}

// idle starts the idle state, if there is one. No state may be active.
func (m *Machine[C]) idle(c C, change Change) {
	m.notify(c, change)
	if m.chart.idle != nil {
		m.active = newInstance(m.chart.idle, m.observe)
		m.active.start(c, nil)
	}
}

func (m *Machine[C]) exitActive(c C, how exitMode) {
	if m.active == nil {
		return
	}
	if m.idling() {
		how = normalExit // replacing the idle state is not an interruption
	}
	m.active.leave(c, how)
	m.active = nil
}

func (m *Machine[C]) idling() bool { return m.active != nil && m.active.node == m.chart.idle }

func (m *Machine[C]) notify(c C, change Change) {
	if m.observe != nil {
		change.Machine = m.chart.name
		m.observe(c, change)
	}
}

// end clears busy, after passing on any Suspend or Continue that came meanwhile.
func (m *Machine[C]) end(c C) {
	if m.active != nil {
		m.active.suspend(c, m.at.Suspended || m.at.Held)
	}
	m.busy = false
}

// Teardown leaves every active state, innermost first, without Stop. The machine may be started again.
func (m *Machine[C]) Teardown(c C) {
	if !m.busy {
		m.busy = true
		m.exitActive(c, normalExit)
		m.at = position{Phase: off}
		m.end(c)
	}
}
