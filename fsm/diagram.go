package fsm

import (
	"fmt"
	"slices"
	"strings"
)

// picture is the inside of a machine or a Parallel, apart from any notation. Boxes have
// made-up ids, so that users' names appear only as quoted text.
type picture struct {
	boxes      []box
	arrows     []arrow
	sideBySide bool
}

type box struct {
	id, label string
	inside    *picture
}

// arrow joins two boxes. With no from it marks the first state; with no to, an end.
type arrow struct {
	from, to, label string
	preempts        bool
}

// Figure is a *Chart with any type of context, as far as diagrams need it.
type Figure interface {
	paint(*painter) *picture
	stateCount() int
}

func (c *Chart[C]) stateCount() int { return c.size }

type painter struct {
	boxes int
	drawn []Figure // the insides of states written in Go are drawn only once
}

func (p *painter) box(label string) box {
	p.boxes++
	return box{id: fmt.Sprintf("s%d", p.boxes), label: label}
}

func (n *node[C]) paint(p *painter) box {
	b := p.box(n.name)
	switch {
	case n.chart != nil:
		b.inside = n.chart.paint(p)
	case n.typ.Chart != nil && !slices.Contains(p.drawn, n.typ.Chart):
		p.drawn = append(p.drawn, n.typ.Chart)
		b.inside = n.typ.Chart.paint(p)
	case n.branches != nil:
		b.inside = &picture{sideBySide: true}
		for _, branch := range n.branches {
			b.inside.boxes = append(b.inside.boxes, branch.paint(p))
		}
	}
	if b.inside != nil && len(b.inside.boxes) == 0 {
		b.inside = nil
	}
	return b
}

func (c *Chart[C]) paint(p *painter) *picture {
	pic, ids := &picture{}, map[string]string{}
	for _, n := range c.states {
		b := n.paint(p)
		pic.boxes, ids[n.name] = append(pic.boxes, b), b.id
	}
	if c.spec.Init != "" {
		pic.arrows = append(pic.arrows, arrow{to: ids[c.spec.Init]})
	}
	for _, t := range c.spec.Transitions {
		a := arrow{from: ids[t.From], to: ids[t.To], label: t.Output}
		if c.waitsAt(t) {
			a.label += " (on next)"
		}
		pic.arrows = append(pic.arrows, a)
	}
	c.paintPreemptions(p, pic, ids)
	for _, n := range c.states {
		if last := c.lastOutputs(n); len(last) > 0 {
			pic.arrows = append(pic.arrows, arrow{from: ids[n.name], label: strings.Join(last, ", ")})
		}
	}
	return pic
}

func (c *Chart[C]) paintPreemptions(p *painter, pic *picture, ids map[string]string) {
	const fewStates = 3 // with more, an arrow from every state would hide the rest
	anyState := ""
	for _, pre := range c.spec.Preemptions {
		a := arrow{to: ids[pre.To], label: strings.TrimSpace(pre.Label + " (pre-empts)"), preempts: true}
		if len(pre.From) == 0 && len(c.states) > fewStates {
			if anyState == "" {
				pic.boxes = append(pic.boxes, p.box("any state"))
				anyState = pic.boxes[len(pic.boxes)-1].id
			}
			a.from = anyState
			pic.arrows = append(pic.arrows, a)
			continue
		}
		for _, n := range c.states {
			if pre.appliesTo(n.name) {
				a.from = ids[n.name]
				pic.arrows = append(pic.arrows, a)
			}
		}
	}
}

// lastOutputs lists the outputs of n that complete the machine.
func (c *Chart[C]) lastOutputs(n *node[C]) (last []string) {
	for _, output := range n.possibleOutputs() {
		if c.endsWith(n, output) {
			last = append(last, output)
		}
	}
	return last
}

// possibleOutputs leaves out those that a Meta always handles itself.
func (n *node[C]) possibleOutputs() (outputs []string) {
	if n.chart == nil {
		return n.typ.Outputs
	}
	for _, child := range n.chart.states {
		outputs = union(outputs, n.chart.lastOutputs(child))
	}
	return outputs
}
