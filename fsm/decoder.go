package fsm

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
)

type decoder struct{ errs []error }

func (d *decoder) fail(e *Error) {
	if len(d.errs) < maxMistakes {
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
	d.fail(mistake(key, "want %s, not %s", what, got))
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
		} else if len(d.errs) < maxMistakes {
			e := mistake(dotted(key, k), "unknown setting")
			e.Nearest = nearest(k, sortedKeys(fields))
			if key == "" {
				e.unknownKey = k
			}
			d.fail(e)
		}
	}
}

func taggedFields(v reflect.Value, into map[string]reflect.Value) {
	for i := range v.NumField() {
		f := v.Type().Field(i)
		name, _, _ := strings.Cut(f.Tag.Get("toml"), ",")
		switch {
		case name == "" && f.Anonymous && f.Type.Kind() == reflect.Struct:
			taggedFields(v.Field(i), into)
		case name != "" && name != "-" && f.IsExported():
			into[name] = v.Field(i)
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
