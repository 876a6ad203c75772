package fsm

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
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

// suggest also considers keys, which were removed from the layer, as the nearest name to an unknown key.
func (e *Error) suggest(keys ...string) {
	if e.unknownKey == "" {
		return
	}
	if e.Nearest != "" {
		keys = append([]string{e.Nearest}, keys...)
	}
	e.Nearest, e.unknownKey = nearest(e.unknownKey, keys), ""
}

func errorf(setting, format string, args ...any) *Error {
	return &Error{Setting: setting, Err: fmt.Errorf(format, args...)}
}

func unknown(setting, what, name string, known []string) *Error {
	e := errorf(setting, "unknown %s %q", what, name)
	e.Nearest = nearest(name, known)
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

// inTable marks errors as belonging inside the table at key.
func inTable(key string, err error) error {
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

// errorList collects errors without repeats, up to a limit.
type errorList struct {
	list  []error
	texts []string // of the errors in list
	count int      // with repeats
}

func (m *errorList) add(state, source string, err error) {
	for _, e := range split(err) {
		m.count++
		e.State, e.Source = state, source
		if text := e.Error(); !slices.Contains(m.texts, text) && len(m.list) < maxErrors {
			m.list, m.texts = append(m.list, e), append(m.texts, text)
		}
	}
}

// full reports whether enough errors have been found to stop looking.
func (m *errorList) full() bool { return len(m.list) >= maxErrors || m.count >= 5*maxErrors }

func (m *errorList) err() error { return errors.Join(m.list...) }

// nearest returns the known name most like name; the first of equals wins.
func nearest(name string, known []string) string {
	const compared = 64 // bounds the work that absurdly long names can cause
	fold := func(s string) string { return strings.ToLower(s[:min(len(s), compared)]) }
	best, least := "", math.MaxInt
	for _, k := range known {
		if d := levenshtein.ComputeDistance(fold(name), fold(k)); d < least {
			best, least = k, d
		}
	}
	return best
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
