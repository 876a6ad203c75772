package fsm

import "slices"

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
	var found mistakes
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
