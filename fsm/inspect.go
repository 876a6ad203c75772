package fsm

import "slices"

// Active names the state that Step runs: the current one or, while the machine waits, the
// kept or the idle one. It is empty if there is none.
func (m *Machine[C]) Active() string {
	if m.active == nil {
		return ""
	}
	return m.active.node.name
}

// Waiting reports whether the machine, or one nested in it, waits for Next or Resume.
// A complete machine does not.
func (m *Machine[C]) Waiting(c C) bool {
	return m.at.Phase == waiting || m.at.Phase == halted || m.active != nil && m.active.waiting(c)
}

// AppendPath appends the active states to buf, outermost first and joined by "/". The
// children of a Parallel are joined by "+". It allocates only to grow buf.
func (m *Machine[C]) AppendPath(c C, buf []byte) []byte {
	if m.active == nil {
		return buf
	}
	return m.active.appendPath(c, buf)
}

// Handles reports whether a running state that gave output now would be caught: by a
// transition, of this machine or of one nested in it, or by a machine that waits to be resumed.
// A state can ask this to choose between giving a failure and staying where it is.
func (m *Machine[C]) Handles(output string) bool {
	return m.at.Phase == running && slices.Contains(m.active.node.typ.Outputs, output) &&
		(!m.chart.endsWith(m.active.node, output) || m.active.handles(output))
}

func (in *instance[C]) appendPath(c C, buf []byte) []byte {
	buf = append(buf, in.node.name...)
	if child := in.child(c); child != nil && child.active != nil {
		return child.active.appendPath(c, append(buf, '/'))
	}
	separator := byte('/')
	for _, b := range in.branches {
		buf, separator = b.appendPath(c, append(buf, separator)), '+'
	}
	return buf
}

func (in *instance[C]) waiting(c C) bool {
	if child := in.child(c); child != nil {
		return child.Waiting(c)
	}
	return slices.ContainsFunc(in.branches, func(b *instance[C]) bool { return b.waiting(c) })
}

func (in *instance[C]) handles(output string) bool {
	return in.inner != nil && in.inner.Handles(output) ||
		slices.ContainsFunc(in.branches, func(b *instance[C]) bool { return !b.Result.Finished() && b.handles(output) })
}

// Use is a state as it is configured at one place in a chart. Nothing in it has been started.
type Use[C any] struct {
	Place
	Name    string
	Source  string   // where it was defined; empty for a state written in Go
	Bases   []string // what it derives from, the nearest first and the Go type last
	State   State[C] // nil for a Meta or a Parallel
	Options []Option[C]
	Tasks   []Task[C] // of a Tasks state
}

// Walk visits every state that the chart can enter, parents first, so that a host can log
// where each came from and make checks of its own. The errors that visit returns are
// joined, each as an *Error that names the state.
func (c *Chart[C]) Walk(visit func(Use[C]) error) error {
	var found errorList
	for route := range c.routes() {
		n := route[len(route)-1]
		found.add(n.name, n.source, visit(n.use()))
	}
	if c.idle != nil {
		found.add(c.idle.name, c.idle.source, visit(c.idle.use()))
	}
	return found.err()
}

func (n *node[C]) use() Use[C] {
	u := Use[C]{Place: n.place, Name: n.name, Source: n.source, Bases: slices.Clone(n.bases)}
	u.State, u.Options = n.fresh()
	if t, ok := u.State.(*tasks[C]); ok {
		for _, r := range t.running {
			u.Tasks = append(u.Tasks, r.task)
		}
	}
	return u
}
