package fsm

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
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

// DOT draws the chart, with its nested charts and pre-emptions, for Graphviz.
func (c *Chart[C]) DOT() string {
	var b strings.Builder
	fmt.Fprintf(&b, "digraph %s {\n    compound=true\n    node [shape=box, style=rounded]\n", dotText(c.name))
	c.paint(new(painter)).dot(&b, "top", "    ")
	b.WriteString("}\n")
	return b.String()
}

func (p *picture) dot(b *strings.Builder, id, indent string) {
	isCluster := map[string]bool{}
	for _, s := range p.boxes {
		if s.inside == nil {
			fmt.Fprintf(b, "%s%s [label=%s]\n", indent, s.id, dotText(s.label))
			continue
		}
		isCluster[s.id] = true
		style, in := "rounded", indent+"    "
		if s.inside.sideBySide {
			style = "dashed"
		}
		fmt.Fprintf(b, "%ssubgraph cluster_%s {\n%slabel=%s\n%sstyle=%s\n", indent, s.id, in, dotText(s.label), in, style)
		fmt.Fprintf(b, "%s%s [shape=point, style=invis]\n", in, s.id) // arrows need a node to aim at
		s.inside.dot(b, s.id, in)
		fmt.Fprintf(b, "%s}\n", indent)
	}
	hasEnd := false
	for _, a := range p.arrows {
		if a.from == "" {
			a.from = id + "_start"
			fmt.Fprintf(b, "%s%s [shape=point, width=0.15]\n", indent, a.from)
		}
		if a.to == "" {
			a.to = id + "_end"
			if !hasEnd {
				fmt.Fprintf(b, "%s%s [shape=point, width=0.15, peripheries=2]\n", indent, a.to)
			}
			hasEnd = true
		}
		fmt.Fprintf(b, "%s%s -> %s [%s]\n", indent, a.from, a.to, a.dotAttributes(isCluster))
	}
}

func (a arrow) dotAttributes(isCluster map[string]bool) string {
	text := "label=" + dotText(a.label)
	if a.preempts {
		text += ", style=dashed"
	}
	if isCluster[a.from] && a.from != a.to {
		text += ", ltail=cluster_" + a.from
	}
	if isCluster[a.to] && a.from != a.to {
		text += ", lhead=cluster_" + a.to
	}
	return text
}

func dotText(s string) string {
	printable := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;").Replace(printable) + `"`
}

// Mermaid draws the chart, with its nested charts and pre-emptions, as a Mermaid state diagram.
func (c *Chart[C]) Mermaid() string {
	var b strings.Builder
	b.WriteString("stateDiagram-v2\n")
	c.paint(new(painter)).mermaid(&b, "    ")
	return b.String()
}

func (p *picture) mermaid(b *strings.Builder, indent string) {
	for i, s := range p.boxes {
		if p.sideBySide && i > 0 {
			fmt.Fprintf(b, "%s--\n", indent)
		}
		fmt.Fprintf(b, "%sstate \"%s\" as %s", indent, mermaidText(s.label), s.id)
		if s.inside != nil {
			b.WriteString(" {\n")
			s.inside.mermaid(b, indent+"    ")
			b.WriteString(indent + "}")
		}
		b.WriteString("\n")
	}
	for _, a := range p.arrows {
		switch {
		case a.from == "":
			fmt.Fprintf(b, "%s[*] --> %s\n", indent, a.to)
		case a.to == "":
			fmt.Fprintf(b, "%s%s --> [*]: %s\n", indent, a.from, mermaidText(a.label))
		default:
			fmt.Fprintf(b, "%s%s --> %s: %s\n", indent, a.from, a.to, mermaidText(a.label))
		}
	}
}

// mermaidText writes as an entity whatever could be read as syntax, Markdown or HTML.
func mermaidText(s string) string {
	var b strings.Builder
	runes := []rune(s)
	plain := func(i int) bool {
		return i >= 0 && i < len(runes) && (unicode.IsLetter(runes[i]) || unicode.IsDigit(runes[i]))
	}
	for i, r := range runes {
		// Mermaid finds "direction LR" anywhere in a line, even within quotes.
		keyword := r == ' ' && strings.EqualFold(string(runes[max(0, i-len("direction")):i]), "direction")
		if plain(i) || !keyword && strings.ContainsRune(" ,.()-", r) || r == '_' && plain(i-1) && plain(i+1) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "#%d;", r)
		}
	}
	return b.String()
}
