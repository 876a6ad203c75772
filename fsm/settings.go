package fsm

import (
	"errors"
	"fmt"
	"reflect"
)

// Settings is one layer of a state's settings, as a TOML or JSON decoder gives a table.
type Settings map[string]any

// Decode lays this layer over the struct or map that into points to. A scalar or an array
// replaces; two tables merge key by key, recursively; where the types differ the later
// replaces. Only fields with a `toml` tag are settings, those of embedded structs included.
//
// A whole number serves for a float and for a string, and a time.Duration is given in
// seconds. NaN and infinities are refused. An unknown key is an *Error that names the
// nearest known one; all mistakes are joined. The result shares no memory with s.
func (s Settings) Decode(into any) error {
	to := reflect.ValueOf(into)
	if to.Kind() != reflect.Pointer || to.IsNil() {
		return fmt.Errorf("fsm: Decode needs a pointer, not %T", into)
	}
	if countValues(reflect.ValueOf(s), 0) > maxValues {
		return errSettingsTooLarge()
	}
	var d decoder
	d.decode("", reflect.ValueOf(s), to.Elem())
	return errors.Join(d.errs...)
}

func errSettingsTooLarge() error {
	return errorf("", "settings hold more than %d values or nest deeper than %d", maxValues, maxTableDepth)
}

// countValues counts the values in v. It gives up, with a count above maxValues, on too many or too deep.
func countValues(v reflect.Value, depth int) int {
	if depth > maxTableDepth {
		return maxValues + 1
	}
	n := 1
	v = concrete(v)
	switch {
	case isTable(v):
		for it := v.MapRange(); it.Next() && n <= maxValues; {
			n += countValues(it.Value(), depth+1)
		}
	case isList(v):
		for i := 0; i < v.Len() && n <= maxValues; i++ {
			n += countValues(v.Index(i), depth+1)
		}
	}
	return n
}

func concrete(v reflect.Value) reflect.Value {
	if v.Kind() == reflect.Interface {
		return v.Elem()
	}
	return v
}

func isTable(v reflect.Value) bool {
	return v.Kind() == reflect.Map && v.Type().Key().Kind() == reflect.String
}

func isList(v reflect.Value) bool { return v.Kind() == reflect.Slice || v.Kind() == reflect.Array }

func entries(table reflect.Value) map[string]reflect.Value {
	all := make(map[string]reflect.Value, table.Len())
	for it := table.MapRange(); it.Next(); {
		all[it.Key().String()] = it.Value()
	}
	return all
}
