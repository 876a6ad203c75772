package promise

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"roverd/internal/config"
	"roverd/nav"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) json.RawMessage {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

// leaves gives each value within v, as JSON, by its place, such as .lidar.0.path.
func leaves[T any](t *testing.T, v T) map[string]string {
	t.Helper()
	data, err := json.Marshal(v)
	must(t, err)
	all := map[string]string{}
	addLeaves(all, "", data)
	return all
}

func addLeaves(to map[string]string, place string, data json.RawMessage) {
	var members map[string]json.RawMessage
	var entries []json.RawMessage
	if json.Unmarshal(data, &members) != nil && json.Unmarshal(data, &entries) != nil {
		to[place] = string(data)
	}
	for name, member := range members {
		addLeaves(to, place+"."+name, member)
	}
	for i, entry := range entries {
		addLeaves(to, fmt.Sprint(place, ".", i), entry)
	}
}

// lost lists the stored values that have not come through. What has been read may hold more.
func lost(stored, got map[string]string) (lines []string) {
	for _, place := range slices.Sorted(maps.Keys(stored)) {
		if stored[place] != got[place] {
			lines = append(lines, fmt.Sprintf("%s is stored as %s, and read as %q", place, stored[place], got[place]))
		}
	}
	return lines
}

// keeps requires that nothing of stored is missing from got, or changed in it.
func keeps[S, G any](t *testing.T, what string, stored S, got G) {
	t.Helper()
	was := leaves(t, stored)
	if lines := lost(was, leaves(t, got)); len(lines) > 0 || len(was) == 0 {
		t.Fatalf("%s, of %d values:\n%s", what, len(was), strings.Join(lines, "\n"))
	}
}

func TestALostValueIsNoticed(t *testing.T) {
	stored := leaves(t, json.RawMessage(`{"a": {"b": [1, "x"]}, "c": false}`))
	for got, want := range map[string]int{
		`{"a": {"b": [1, "x"], "new": 2}, "c": false}`: 0, `{"a": {"b": [1, "x"]}}`: 1,
		`{"a": {"b": [1]}, "c": false}`: 1, `{"a": {"b": ["1", "y"]}, "c": false}`: 2,
	} {
		if lines := lost(stored, leaves(t, json.RawMessage(got))); len(lines) != want {
			t.Errorf("%s: %q", got, lines)
		}
	}
}

func plainTOML(t *testing.T, path string) (table map[string]any) {
	must(t, toml.Unmarshal(read(t, path), &table))
	return table
}

// asWritten turns a part of a configuration back into the tables, lists and degrees of its file.
func asWritten(v reflect.Value) any {
	switch value := v.Interface().(type) {
	case config.Mission:
		return value.Table
	case nav.Point:
		return []float64{value.X, value.Y}
	case nav.Pose:
		return []float64{value.X, value.Y, math.Round(nav.Degrees(value.Yaw)*1e6) / 1e6}
	}
	switch v.Kind() {
	case reflect.Pointer:
		if v.IsNil() {
			return nil
		}
		return asWritten(v.Elem())
	case reflect.Slice:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = asWritten(v.Index(i))
		}
		return list
	case reflect.Struct:
		table := map[string]any{}
		for f, field := range v.Fields() {
			if key, _, _ := strings.Cut(f.Tag.Get("toml"), ","); key == "" && f.Anonymous {
				maps.Copy(table, asWritten(field).(map[string]any))
			} else if key != "" && key != "-" {
				table[key] = asWritten(field)
			}
		}
		return table
	default:
		return v.Interface()
	}
}
