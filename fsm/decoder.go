package fsm

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

type decoder struct{ errs []error }

func (d *decoder) fail(e *Error) {
	if len(d.errs) < maxErrors {
		d.errs = append(d.errs, e)
	}
}

func (d *decoder) want(key, what string, from reflect.Value) {
	got := "nothing"
	switch {
	case isTable(from):
		got = "a table"
	case isList(from):
		got = fmt.Sprintf("a list of %d", from.Len())
	case from.Kind() == reflect.String:
		got = fmt.Sprintf("%.60q", from.String())
	case from.IsValid():
		got = fmt.Sprint(from)
	}
	d.fail(errorf(key, "want %s, not %s", what, got))
}

func (d *decoder) decode(key string, from, to reflect.Value) {
	from = concrete(from)
	if from.CanFloat() && (math.IsNaN(from.Float()) || math.IsInf(from.Float(), 0)) {
		d.want(key, "a finite number", from)
		return
	}
	switch to.Kind() {
	case reflect.Pointer:
		fresh := reflect.New(to.Type().Elem()) // the old target may be a shared default
		if !to.IsNil() {
			fresh.Elem().Set(to.Elem())
		}
		d.decode(key, from, fresh.Elem())
		to.Set(fresh)
	case reflect.Interface:
		d.untyped(key, from, to)
	case reflect.Struct:
		d.structure(key, from, to)
	case reflect.Map:
		d.table(key, from, to)
	case reflect.Slice, reflect.Array:
		d.list(key, from, to)
	default:
		if what := setScalar(from, to); what != "" {
			d.want(key, what, from)
		}
	}
}

func (d *decoder) untyped(key string, from, to reflect.Value) {
	switch {
	case to.NumMethod() > 0 || !from.IsValid():
		d.want(key, "a value for "+to.Type().String(), from)
	case isTable(from):
		merged := map[string]any{}
		if old := to.Elem(); isTable(old) {
			for k, v := range entries(old) {
				merged[k] = v.Interface()
			}
		}
		d.table(key, from, reflect.ValueOf(&merged).Elem())
		to.Set(reflect.ValueOf(merged))
	case isList(from):
		var list []any
		d.list(key, from, reflect.ValueOf(&list).Elem())
		to.Set(reflect.ValueOf(list))
	default:
		to.Set(from)
	}
}

func (d *decoder) structure(key string, from, to reflect.Value) {
	if !isTable(from) {
		d.want(key, "a table", from)
		return
	}
	fields := map[string]reflect.Value{}
	taggedFields(to, fields)
	given := entries(from)
	for _, k := range sortedKeys(given) {
		if field, ok := fields[k]; ok {
			d.decode(dotted(key, k), given[k], field)
		} else if len(d.errs) < maxErrors {
			e := errorf(dotted(key, k), "unknown setting")
			e.Nearest = nearest(k, sortedKeys(fields))
			if key == "" {
				e.unknownKey = k
			}
			d.fail(e)
		}
	}
}

func taggedFields(v reflect.Value, into map[string]reflect.Value) {
	for f, value := range v.Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("toml"), ",")
		switch {
		case name == "" && f.Anonymous && f.Type.Kind() == reflect.Struct:
			taggedFields(value, into)
		case name != "" && name != "-" && f.IsExported():
			into[name] = value
		}
	}
}

func (d *decoder) table(key string, from, to reflect.Value) {
	if !isTable(from) || !isTable(to) {
		d.want(key, "a table", from)
		return
	}
	merged := reflect.MakeMap(to.Type())
	for it := to.MapRange(); it.Next(); {
		merged.SetMapIndex(it.Key(), it.Value())
	}
	given := entries(from)
	for _, k := range sortedKeys(given) {
		if raw, ok := merged.Interface().(rawTable); ok {
			raw[k] = given[k].Interface()
			continue
		}
		index := reflect.ValueOf(k).Convert(to.Type().Key())
		value := reflect.New(to.Type().Elem()).Elem()
		if old := merged.MapIndex(index); old.IsValid() {
			value.Set(old)
		}
		d.decode(dotted(key, k), given[k], value)
		merged.SetMapIndex(index, value)
	}
	to.Set(merged)
}

func (d *decoder) list(key string, from, to reflect.Value) {
	switch {
	case to.Kind() == reflect.Array && (!isList(from) || from.Len() != to.Len()):
		d.want(key, fmt.Sprintf("a list of %d", to.Len()), from)
		return
	case !isList(from):
		d.want(key, "a list", from)
		return
	case to.Kind() == reflect.Array:
		to.SetZero()
	default:
		to.Set(reflect.MakeSlice(to.Type(), from.Len(), from.Len()))
	}
	for i := range from.Len() {
		d.decode(key+"["+strconv.Itoa(i)+"]", from.Index(i), to.Index(i))
	}
}

// setScalar stores from in to, or says what was wanted instead.
func setScalar(from, to reflect.Value) (wanted string) {
	number, isNumber := asFloat(from)
	whole, isWhole := asInt(from)
	switch {
	case to.Type() == reflect.TypeFor[time.Duration]():
		if !isNumber || math.Abs(number) > maxSeconds {
			return fmt.Sprintf("a number of seconds, up to %d", maxSeconds)
		}
		to.SetInt(int64(math.Round(number * float64(time.Second))))
	case to.Kind() == reflect.Bool:
		if from.Kind() != reflect.Bool {
			return "true or false"
		}
		to.SetBool(from.Bool())
	case to.Kind() == reflect.String && from.Kind() == reflect.String:
		to.SetString(from.String())
	case to.Kind() == reflect.String:
		if !isWhole || from.CanFloat() {
			return "text"
		}
		to.SetString(strconv.FormatInt(whole, 10))
	case to.CanFloat():
		if !isNumber || to.OverflowFloat(number) {
			return "a number"
		}
		to.SetFloat(number)
	case to.CanInt() && isWhole && !to.OverflowInt(whole):
		to.SetInt(whole)
	case to.CanUint() && isWhole && whole >= 0 && !to.OverflowUint(uint64(whole)):
		to.SetUint(uint64(whole))
	case to.CanInt() || to.CanUint():
		return "a whole number that fits " + to.Kind().String()
	default:
		return "a value for " + to.Type().String()
	}
	return ""
}

func asFloat(v reflect.Value) (float64, bool) {
	if v.CanFloat() {
		return v.Float(), true
	}
	whole, ok := asInt(v)
	return float64(whole), ok
}

func asInt(v reflect.Value) (int64, bool) {
	switch {
	case v.CanInt():
		return v.Int(), true
	case v.CanUint() && v.Uint() <= math.MaxInt64:
		return int64(v.Uint()), true
	case v.CanFloat() && v.Float() == math.Trunc(v.Float()) && math.Abs(v.Float()) <= 1<<53:
		return int64(v.Float()), true // JSON has only floats
	}
	return 0, false
}
