package fsm

import (
	"fmt"
	"strings"
	"unicode"
)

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
