package plant

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
)

// A value is the text of one JSON value. It is empty if its field is absent.
type value []byte

func (v *value) UnmarshalJSON(text []byte) error {
	*v = bytes.Clone(text)
	return nil
}

func (v value) given() bool { return len(v) > 0 && string(v) != "null" }

// number returns NaN for null, and an infinity for what is too large.
func (v value) number() (x float64, ok bool) {
	if !v.given() {
		return math.NaN(), true
	}
	x, err := strconv.ParseFloat(string(v), 64)
	return x, err == nil || errors.Is(err, strconv.ErrRange)
}

// standardJSON replaces the words that Python and C write for NaN and infinity by a number too large to be finite.
func standardJSON(line []byte) []byte {
	out := make([]byte, 0, len(line))
	quoted := false
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case quoted && c == '\\' && i+1 < len(line):
			out = append(out, c)
			i++
		case c == '"':
			quoted = !quoted
		case !quoted && c >= 'A':
			if n := nonFiniteWord(line[i:]); n > 0 {
				out = append(out, "1e999"...)
				i += n - 1
				continue
			}
		}
		out = append(out, line[i])
	}
	return out
}

// nonFiniteWord returns the length of such a word at the start of text, or 0.
func nonFiniteWord(text []byte) int {
	for _, word := range [...]string{"Infinity", "NaN", "inf", "nan"} {
		if bytes.HasPrefix(text, []byte(word)) {
			return len(word)
		}
	}
	return 0
}

// fields reads the values of an object, and keeps the first mistake.
type fields struct{ err error }

func (f *fields) failf(format string, args ...any) {
	if f.err == nil {
		f.err = fmt.Errorf(format, args...)
	}
}

// measured reads a number that counts as absent unless it is finite.
func (f *fields) measured(name string, v value) (x float64, given bool) {
	x, ok := v.number()
	if !ok {
		f.failf("%s is %.40s, but must be a number", name, v)
	}
	if !ok || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, false
	}
	return x, true
}

// required reads a number from -limit to limit.
func (f *fields) required(name string, v value, limit float64) float64 {
	x, finite := f.measured(name, v)
	switch {
	case !v.given():
		f.failf("%s is missing", name)
	case !finite:
		f.failf("%s is not a finite number", name)
	case math.Abs(x) > limit:
		f.failf("%s is %g, but must be within ±%g", name, x, limit)
	}
	return x
}

// optional is required for a number that has a default.
func (f *fields) optional(name string, v value, limit, otherwise float64) float64 {
	if !v.given() {
		return otherwise
	}
	return f.required(name, v, limit)
}

func (f *fields) flag(name string, v value) bool {
	set := string(v) == "true" || string(v) == "1"
	if v.given() && !set && string(v) != "false" && string(v) != "0" {
		f.failf("%s is %.40s, but must be true or false", name, v)
	}
	return set
}

// list splits a list, and stops at the limit, so that a huge one takes no memory.
func (f *fields) list(name string, v value, limit int) (entries []value) {
	if !v.given() {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(v))
	if token, _ := decoder.Token(); token != json.Delim('[') {
		f.failf("%s is %.40s, but must be a list", name, v)
		return nil
	}
	for decoder.More() {
		if len(entries) == limit {
			f.failf("%s has too many entries: the limit is %d", name, limit)
			return nil
		}
		var entry value
		if err := decoder.Decode(&entry); err != nil {
			f.failf("%s: %w", name, err)
			return nil
		}
		entries = append(entries, entry)
	}
	return entries
}

// numbers reads a list of numbers, far faster than list would. null is NaN.
func (f *fields) numbers(name string, v value, limit int) []float64 {
	if !v.given() {
		f.failf("%s is missing", name)
		return nil
	}
	if v[0] != '[' {
		f.failf("%s is %.40s, but must be a list", name, v)
		return nil
	}
	inner := v[1 : len(v)-1]
	if blank(inner) {
		return nil
	}
	count := bytes.Count(inner, []byte(",")) + 1
	if count > limit {
		f.failf("%s has too many entries: %d, and the limit is %d", name, count, limit)
		return nil
	}
	list := make([]float64, 0, count)
	for entry := range bytes.SplitSeq(inner, []byte(",")) {
		entry = bytes.TrimSpace(entry)
		x, ok := value(entry).number()
		if !ok {
			f.failf("%s[%d] is %.40s, but must be a number", name, len(list), entry)
			return nil
		}
		list = append(list, x)
	}
	return list
}
