package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"roverd/internal/check"
	"roverd/nav"
)

// A field is one key of a table.
type field struct {
	name     string
	index    []int
	typ      reflect.Type
	path     bool
	required bool
}

// fieldsOf returns the keys of a struct, with those of the structs that it embeds.
func fieldsOf(t reflect.Type) []field {
	var fields []field
	for f := range t.Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("toml"), ",")
		options := strings.Split(f.Tag.Get("config"), ",")
		switch {
		case name == "" && f.Anonymous && f.Type.Kind() == reflect.Struct:
			for _, inner := range fieldsOf(f.Type) {
				inner.index = slices.Concat(f.Index, inner.index)
				fields = append(fields, inner)
			}
		case name != "" && name != "-" && f.IsExported():
			fields = append(fields, field{
				name: name, index: f.Index, typ: f.Type,
				path: slices.Contains(options, "path"), required: slices.Contains(options, "required"),
			})
		}
	}
	return fields
}

// isTable reports whether values of type t are written as tables.
func isTable(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t != reflect.TypeFor[nav.Point]() && t != reflect.TypeFor[nav.Pose]()
}

// keysOf returns the full name, without indexes, of every key and table below the given one.
func keysOf(t reflect.Type, key string) []string {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if !isTable(t) {
		return nil
	}
	var keys []string
	for _, f := range fieldsOf(t) {
		keys = append(keys, dotted(key, f.name))
		keys = append(keys, keysOf(f.typ, dotted(key, f.name))...)
	}
	return keys
}

// nearestKey suggests one of a table's own keys, unless a key of another table is a closer match.
func nearestKey(name string, own []field) string {
	const maxTypos = 2 // letters
	name = strings.ToLower(clip(name))
	names, least := make([]string, len(own)), maxTypos+1
	for i, f := range own {
		names[i], least = f.name, min(least, levenshtein.ComputeDistance(name, f.name))
	}
	hint := check.Suggest(name, names)
	for _, key := range keysOf(reflect.TypeFor[Config](), "") {
		last := key[strings.LastIndexByte(key, '.')+1:]
		if d := levenshtein.ComputeDistance(name, last); d < least && 2*d < len(last)-1 {
			least, hint = d, fmt.Sprintf(" (nearest: %q, in another table)", key)
		}
	}
	return hint
}

func dotted(table, name string) string {
	if table == "" {
		return name
	}
	return table + "." + name
}

func indexed(list string, i int) string { return fmt.Sprintf("%s[%d]", list, i) }
