// Package check collects the mistakes in a group of settings, so that all are
// reported at once. It imports nothing of roverd, so any package may use it.
package check

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// A Problem is one mistake in one setting.
type Problem struct {
	Key   string // relative to the table that was checked
	Cause string
}

func (p *Problem) Error() string { return p.Key + ": " + p.Cause }

// A List gathers problems. The zero value is ready to use.
type List struct{ errs []error }

// Addf records a problem with key.
func (l *List) Addf(key, format string, args ...any) {
	l.errs = append(l.errs, &Problem{Key: key, Cause: fmt.Sprintf(format, args...)})
}

// Between requires lo <= v <= hi, which NaN never meets.
func (l *List) Between(key string, v, lo, hi float64) {
	if !(v >= lo && v <= hi) {
		l.Addf(key, "is %v, but must be from %v to %v", v, lo, hi)
	}
}

// OneOf requires v to be one of the choices.
func (l *List) OneOf(key, v string, choices ...string) {
	if !slices.Contains(choices, v) {
		l.Addf(key, "is %q, but must be one of %s", v, strings.Join(choices, ", "))
	}
}

// Nest adds the problems in err as problems of the table with the given name.
// With an empty name their keys stay as they are.
func (l *List) Nest(table string, err error) {
	for _, p := range Problems(err) {
		l.Addf(strings.Trim(table+"."+p.Key, "."), "%s", p.Cause)
	}
}

// Err returns all the problems joined, or nil.
func (l *List) Err() error { return errors.Join(l.errs...) }

// Split takes a joined error apart.
func Split(err error) []error {
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		return slices.DeleteFunc([]error{err}, func(e error) bool { return e == nil })
	}
	var all []error
	for _, e := range joined.Unwrap() {
		all = append(all, Split(e)...)
	}
	return all
}

// Problems returns the problems joined in err. An error of another type becomes one with no key.
func Problems(err error) []Problem {
	var all []Problem
	for _, e := range Split(err) {
		p, ok := errors.AsType[*Problem](e)
		if !ok {
			p = &Problem{Cause: e.Error()}
		}
		all = append(all, *p)
	}
	return all
}

// Suggest returns ` (nearest: "name")` for the known name most like the given one,
// or "" when none is known. The first of equally near names wins.
func Suggest(name string, known []string) string {
	if len(known) == 0 {
		return ""
	}
	const compared = 64 // bounds the work that a very long name can cause
	fold := func(s string) string { return strings.ToLower(s[:min(len(s), compared)]) }
	best, least := "", math.MaxInt
	for _, k := range known {
		if d := levenshtein.ComputeDistance(fold(name), fold(k)); d < least {
			best, least = k, d
		}
	}
	return fmt.Sprintf(" (nearest: %q)", best)
}
