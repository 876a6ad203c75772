package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"roverd/internal/check"
	"roverd/internal/format/logline"
)

const (
	maxMistakes   = 50 // shown at once
	maxCauseRunes = 1000
	maxShownKey   = 200
	maxShownText  = 60
)

// An origin is where a value was written. It is zero for a default.
type origin struct {
	set  int // which --set, from 1; 0 for the file
	line int
}

func (o origin) compare(p origin) int {
	return cmp.Or(cmp.Compare(o.set, p.set), cmp.Compare(o.line, p.line))
}

// A source remembers where a configuration came from.
type source struct {
	name    string
	origins map[string]origin // by full key
	text    string
	sets    []string
}

type mistake struct {
	at         origin
	key, cause string
}

// Explain gives each check.Problem in err its place, as "file:line: key: cause" or
// "--set key: cause", one a line in the order of writing. Keys are full, such as
// "sim.event[1].command"; one that was not written has the place of the nearest
// table around it. Explain returns nil for nil.
func (c *Config) Explain(err error) error {
	var mistakes []mistake
	for _, p := range check.Problems(err) {
		mistakes = append(mistakes, c.source.locate(p))
	}
	return c.source.report(mistakes)
}

func (s source) locate(p check.Problem) mistake {
	m := mistake{key: p.Key, cause: p.Cause}
	for key := p.Key; key != ""; key = enclosing(key) {
		at, written := s.origins[key]
		// One --set in a top-level table is not to blame for the table's other keys.
		unrelated := at.set > 0 && key != p.Key && !strings.ContainsAny(key, ".[")
		if written && !unrelated {
			m.at = at
			break
		}
	}
	return m
}

// enclosing returns the list or table that holds key, or "" at the top.
func enclosing(key string) string { return key[:max(0, strings.LastIndexAny(key, ".["))] }

func (s source) report(mistakes []mistake) error {
	if len(mistakes) == 0 {
		return nil
	}
	slices.SortStableFunc(mistakes, func(a, b mistake) int { return a.at.compare(b.at) })
	var lines []string
	for _, m := range mistakes[:min(len(mistakes), maxMistakes)] {
		lines = append(lines, logline.Printable(s.format(m)))
	}
	if more := len(mistakes) - maxMistakes; more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", more))
	}
	return errors.New(strings.Join(lines, "\n"))
}

func (s source) format(m mistake) string {
	text := shorten(m.cause, maxCauseRunes)
	if m.key != "" {
		text = shorten(m.key, maxShownKey) + ": " + text
	}
	switch {
	case m.at.set > 0:
		return "--set " + text
	case m.at.line > 0:
		return fmt.Sprintf("%s:%d: %s", s.name, m.at.line, text)
	case s.name != "" && m.key != "":
		return s.name + ": " + text
	default:
		return text
	}
}

// clip shortens a user's text for a message.
func clip(s string) string { return shorten(s, maxShownText) }

func shorten(s string, runes int) string {
	if utf8.RuneCountInString(s) <= runes {
		return s
	}
	return fmt.Sprintf("%.*s...", runes, s)
}
