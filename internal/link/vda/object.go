package vda

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"roverd/internal/core/fleet"
)

const maxFields = 128 // of one object

// firstErrors holds the first error of each kind that was found in a message.
type firstErrors struct {
	malformed, unusable *fleet.Error
}

// An object is a JSON object whose fields are read one by one, so that an error can name its field's path.
// A null field counts as absent, and an invalid one reads as zero.
type object struct {
	errors     *firstErrors
	path       string // empty, or ending in a dot
	fields     map[string]json.RawMessage
	references []fleet.Reference // the node, edge or action that it is part of
}

// split returns the fields of an object. If the object is broken, it returns those before the break, and false.
func split(text []byte) (fields map[string]json.RawMessage, whole bool) {
	fields = map[string]json.RawMessage{}
	d := json.NewDecoder(bytes.NewReader(text))
	if open, err := d.Token(); err != nil || open != json.Delim('{') {
		return fields, false
	}
	for d.More() {
		var value json.RawMessage
		token, err := d.Token()
		key, ok := token.(string)
		if err != nil || !ok || d.Decode(&value) != nil || len(fields) == maxFields {
			return fields, false
		}
		if string(value) != "null" {
			fields[key] = value
		}
	}
	return fields, true
}

func (o *object) newError(kind fleet.ErrorType, key, cause string) *fleet.Error {
	field := o.path + key
	references := append(slices.Clone(o.references), fleet.Reference{Key: "field", Value: field})
	return &fleet.Error{Type: kind, Text: field + " " + cause, References: references}
}

func (o *object) malformed(key, format string, args ...any) {
	if o.errors.malformed == nil {
		o.errors.malformed = o.newError(fleet.ValidationError, key, fmt.Sprintf(format, args...))
	}
}

func (o *object) unusable(key, format string, args ...any) {
	if o.errors.unusable == nil {
		o.errors.unusable = o.newError(fleet.OrderError, key, fmt.Sprintf(format, args...))
	}
}

func (o *object) has(key string) bool { return o.fields[key] != nil }

func (o *object) need(keys ...string) {
	for _, key := range keys {
		if !o.has(key) {
			o.malformed(key, "is missing")
		}
	}
}

// firstKey returns the first of the keys that is present, or keys[0] if none is.
func (o *object) firstKey(keys ...string) string {
	return keys[max(0, slices.IndexFunc(keys, o.has))]
}

func scalar[T string | bool | float64](o *object, key, kind string) (value T) {
	if o.has(key) && json.Unmarshal(o.fields[key], &value) != nil {
		o.malformed(key, "must be %s", kind)
		return *new(T)
	}
	return value
}

func (o *object) text(key string) string { return scalar[string](o, key, "a string") }

func (o *object) flag(key string) bool { return scalar[bool](o, key, "true or false") }

func (o *object) number(key string, lo, hi float64) float64 {
	x := scalar[float64](o, key, "a finite number")
	if x < lo || x > hi {
		o.malformed(key, "is %g, but must be from %.10g to %.10g", x, lo, hi)
		return 0
	}
	return x
}

// angle allows a whole turn either way, as some senders count from 0 to 2π. More is likely to be degrees.
func (o *object) angle(key string) float64 { return o.number(key, -6.3, 6.3) }

func (o *object) count(key string) uint32 {
	o.need(key)
	x := o.number(key, 0, math.MaxUint32)
	if x != math.Trunc(x) {
		o.malformed(key, "must be a whole number")
	}
	return uint32(x)
}

func (o *object) id(key string) string {
	o.need(key)
	id := o.text(key)
	if id == "" || len(id) > maxID {
		o.malformed(key, "must be 1 to %d bytes long", maxID)
		return ""
	}
	return id
}

// identify reads the id by which later errors refer to the object.
func (o *object) identify(key string) string {
	id := o.id(key)
	if id != "" {
		o.references = append(slices.Clip(o.references), fleet.Reference{Key: key, Value: id})
	}
	return id
}

func (o *object) oneOf(key string, choices ...string) string {
	choice := o.text(key)
	if o.has(key) && !slices.Contains(choices, choice) {
		o.malformed(key, "is %.40q, but must be one of %s", choice, strings.Join(choices, ", "))
	}
	return choice
}

func (o *object) child(key string) *object { return o.nested(key, o.fields[key]) }

func (o *object) nested(name string, text []byte) *object {
	fields, whole := split(text)
	if text != nil && !whole {
		o.malformed(name, "must be an object of at most %d fields", maxFields)
	}
	return &object{errors: o.errors, path: o.path + name + ".", fields: fields, references: o.references}
}

// each visits the objects of an array, until the message proves to be malformed.
func (o *object) each(key string, limit int, visit func(*object)) {
	if !o.has(key) {
		return
	}
	d := json.NewDecoder(bytes.NewReader(o.fields[key]))
	if open, err := d.Token(); err != nil || open != json.Delim('[') {
		o.malformed(key, "must be an array")
	}
	for i := 0; o.errors.malformed == nil && d.More(); i++ {
		var item json.RawMessage
		if i == limit || d.Decode(&item) != nil {
			o.malformed(key, "must have at most %d entries", limit)
			return
		}
		visit(o.nested(fmt.Sprintf("%s[%d]", key, i), item))
	}
}
