package fsm

import (
	"fmt"
	"strings"
	"unicode"
)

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
