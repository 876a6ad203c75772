package fsm

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"roverd/internal/check"
)

// Error is one mistake found on loading. Compile, Load and Walk join theirs with errors.Join.
type Error struct {
	Source  string // where the state was defined, if known
	State   string // the state at fault, or the chart if the mistake is in its own table
	Setting string // the setting at fault, if any, as a dotted key
	Nearest string // the valid name most like an unknown one, if any
	Err     error

	unknownKey string // set if a whole layer's key is unknown, so that more names can be offered
}

func (e *Error) Error() string {
	var b strings.Builder
	if e.Source != "" {
		b.WriteString(e.Source + ": ")
	}
	if e.State != "" {
		fmt.Fprintf(&b, "state %q: ", e.State)
	}
	if e.Setting != "" {
		fmt.Fprintf(&b, "setting %q: ", e.Setting)
	}
	fmt.Fprint(&b, e.Err)
	if e.Nearest != "" {
		fmt.Fprintf(&b, " (nearest: %q)", e.Nearest)
	}
	return b.String()
}

func (e *Error) Unwrap() error { return e.Err }

// offer lets keys that were taken out of a layer compete as the nearest to an unknown one.
func (e *Error) offer(keys ...string) {
	if e.unknownKey == "" {
		return
	}
	if e.Nearest != "" {
		keys = append([]string{e.Nearest}, keys...)
	}
	e.Nearest, e.unknownKey = check.Nearest(e.unknownKey, keys), ""
}

func mistake(setting, format string, args ...any) *Error {
	return &Error{Setting: setting, Err: fmt.Errorf(format, args...)}
}

func unknown(setting, what, name string, known []string) *Error {
	e := mistake(setting, "unknown %s %q", what, name)
	e.Nearest = check.Nearest(name, known)
	return e
}

// split takes joined errors apart, into copies that the caller may fill in.
func split(err error) []*Error {
	switch e := err.(type) { //nolint:errorlint // a wrapped error keeps its wrapper's words
	case nil:
		return nil
	case *Error:
		own := *e
		return []*Error{&own}
	case interface{ Unwrap() []error }:
		var all []*Error
		for _, part := range e.Unwrap() {
			all = append(all, split(part)...)
		}
		return all
	}
	return []*Error{{Err: err}}
}

// under marks errors as belonging inside the table at key.
func under(key string, err error) error {
	var all []error
	for _, e := range split(err) {
		e.Setting, e.unknownKey = dotted(key, e.Setting), ""
		all = append(all, e)
	}
	return errors.Join(all...)
}

func dotted(table, key string) string {
	if table == "" || key == "" {
		return table + key
	}
	return table + "." + key
}

// mistakes collects errors without repeats, up to a limit.
type mistakes struct {
	list  []error
	seen  map[string]bool
	count int // with repeats
}

func (m *mistakes) add(state, source string, err error) {
	for _, e := range split(err) {
		m.count++
		e.State, e.Source = state, source
		if text := e.Error(); !m.seen[text] && len(m.list) < maxMistakes {
			if m.seen == nil {
				m.seen = map[string]bool{}
			}
			m.seen[text] = true
			m.list = append(m.list, e)
		}
	}
}

// full reports that looking for more is not worth the time.
func (m *mistakes) full() bool { return len(m.list) >= maxMistakes || m.count >= 5*maxMistakes }

func (m *mistakes) err() error { return errors.Join(m.list...) }

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
