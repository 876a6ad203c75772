package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
)

// maxSyntaxErrors bounds how often a file is parsed again without a line that is not TOML.
const maxSyntaxErrors = 10

// A node is a value as it was written, and where.
type node struct {
	at    origin
	value any    // a table, a list, or a scalar as the TOML library gives it
	typed string // the text of a --set value, unless it was in quotes
}

type (
	table map[string]*node
	list  []*node
)

// names returns the keys in the order of writing.
func (t table) names() []string {
	return slices.SortedFunc(maps.Keys(t), func(a, b string) int {
		return cmp.Or(t[a].at.compare(t[b].at), cmp.Compare(a, b))
	})
}

// parseTree parses a file's text. To find the mistakes after a syntax error, it
// leaves out the faulty line where that changes the meaning of no other. If it
// cannot get to the end, the tree is nil.
func (d *decoder) parseTree(text string) *node {
	parsed := 0 // values, over all rounds
	for range maxSyntaxErrors {
		s := outlineOf(text, 0)
		values, line, err := parseScanned(text, s)
		parsed += s.values
		if err == nil {
			d.values = s.values
			return newNode(values, s.root, 0)
		}
		d.mistakes = append(d.mistakes, mistake{at: origin{line: line}, cause: err.Error()})
		header, alone := s.tableOf[line]
		if !alone || s.limitErr != nil || parsed > maxValues {
			break
		}
		d.incomplete[origin{line: header}] = true
		lines := strings.Split(text, "\n")
		lines[line-1] = ""
		text = strings.Join(lines, "\n")
	}
	return nil
}

// parseScanned hands text to the TOML library if that is safe. With an error it returns the line.
func parseScanned(text string, s *scanner) (values map[string]any, line int, err error) {
	if s.limitErr != nil {
		return nil, s.line, s.limitErr
	}
	_, err = toml.Decode(text, &values)
	if syntax, ok := errors.AsType[toml.ParseError](err); ok {
		// The library's own line number is one too high when it stops at the end of a line.
		line = 1 + strings.Count(text[:max(0, min(syntax.Position.Start, len(text)))], "\n")
		cause := "not valid TOML: " + strings.NewReplacer("for int64", "for a whole number", "for float64", "for a number").Replace(syntax.Message)
		if syntax.LastKey != "" {
			cause += fmt.Sprintf(" (at or after %s)", clip(syntax.LastKey))
		}
		return nil, line, errors.New(cause)
	}
	return values, 0, err
}

// newNode joins a parsed value with its outline. set numbers the --set that gave it; 0 is the file.
func newNode(value any, o *outline, set int) *node {
	n := &node{at: origin{set: set, line: o.line}, value: value}
	switch v := value.(type) {
	case map[string]any:
		t := make(table, len(v))
		for name, member := range v {
			t[name] = newNode(member, o.key(name, o.line), set)
		}
		n.value = t
	case []map[string]any:
		n.value = newList(v, o, set)
	case []any:
		n.value = newList(v, o, set)
	}
	return n
}

func newList[T any](values []T, o *outline, set int) list {
	l := make(list, len(values))
	for i, v := range values {
		l[i] = newNode(v, o.entry(i, o.line), set)
	}
	return l
}

// describe says what the value is, in a user's words.
func (n *node) describe() string {
	switch v := n.value.(type) {
	case table:
		return "a table"
	case list:
		return fmt.Sprintf("a list of %d", len(v))
	case string:
		return fmt.Sprintf("the text %q", clip(v))
	case bool, int64, float64:
		return strings.TrimPrefix(strings.ToLower(fmt.Sprint(v)), "+")
	default:
		return "a date or time"
	}
}
