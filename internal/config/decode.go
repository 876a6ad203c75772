package config

import (
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"roverd/internal/format/textfile"
	"roverd/nav"
)

const (
	maxEntries = 10000 // of any one list
	maxHints   = 500   // hints are slow to compute, and far fewer mistakes than this are shown
)

// A decoder copies a tree into a Config. A faulty value leaves its field as it was.
type decoder struct {
	source
	values     int // in the file and the --sets so far
	mistakes   []mistake
	faulty     map[string]bool // the keys whose values could not be read
	incomplete map[origin]bool // the tables that lost a line to a syntax error
}

func (d *decoder) failf(n *node, key, format string, args ...any) {
	d.faulty[key] = true
	d.mistakes = append(d.mistakes, mistake{at: n.at, key: key, cause: fmt.Sprintf(format, args...)})
}

// mismatch reports a value of the wrong kind.
func (d *decoder) mismatch(n *node, key, want string) {
	if _, bare := n.value.(string); bare && strings.IndexAny(n.typed, "[{") == 0 {
		want += "; it is not valid TOML (text inside brackets needs quotes, which the shell must not remove)"
	}
	d.failf(n, key, "is %s, but must be %s", n.describe(), want)
}

func (d *decoder) decode(n *node, key string, v reflect.Value, isPath bool) {
	d.origins[key] = n.at
	switch target := v.Addr().Interface().(type) {
	case *Mission:
		d.mission(n, key, target)
	case *nav.Point:
		xy := d.coordinates(n, key, 2, "[x, y]")
		*target = nav.Point{X: xy[0], Y: xy[1]}
	case *nav.Pose:
		p := d.coordinates(n, key, 3, "[x, y, degrees]")
		*target = nav.Pose{Point: nav.Point{X: p[0], Y: p[1]}, Yaw: nav.Radians(p[2])}
	default:
		d.byKind(n, key, v, isPath)
	}
}

func (d *decoder) byKind(n *node, key string, v reflect.Value, isPath bool) {
	switch kind := v.Kind(); {
	case kind == reflect.Pointer:
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		d.decode(n, key, v.Elem(), isPath)
	case kind == reflect.Struct:
		d.table(n, key, v)
	case kind == reflect.Slice:
		d.list(n, key, v, isPath)
	case kind == reflect.Array:
		for i, x := range d.coordinates(n, key, v.Len(), fmt.Sprintf("a list of %d numbers", v.Len())) {
			v.Index(i).SetFloat(x)
		}
	case kind == reflect.String:
		if text, ok := d.text(n, key); ok && isPath {
			v.SetString(d.resolve(text, n.at))
		} else if ok {
			v.SetString(textfile.Compose(text))
		}
	case kind == reflect.Bool:
		if b, ok := n.value.(bool); ok {
			v.SetBool(b)
		} else {
			d.mismatch(n, key, "true or false")
		}
	case v.CanFloat():
		if x, ok := d.number(n, key); ok {
			v.SetFloat(x)
		}
	case v.CanInt(), v.CanUint():
		d.integer(n, key, v)
	default:
		d.failf(n, key, "cannot be set in the configuration")
	}
}

func (d *decoder) table(n *node, key string, v reflect.Value) {
	t, ok := n.value.(table)
	if !ok {
		d.mismatch(n, key, "a table")
		return
	}
	fields, spelt := fieldsOf(v.Type()), map[string]string{}
	for _, name := range t.names() {
		i := slices.IndexFunc(fields, func(f field) bool { return strings.EqualFold(f.name, name) })
		if i < 0 {
			d.unknown(t[name], key, name, fields)
			continue
		}
		f := fields[i]
		if earlier, twice := spelt[f.name]; twice {
			d.failf(t[name], dotted(key, f.name), "is given twice, as %s and as %s", earlier, name)
			continue
		}
		spelt[f.name] = name
		d.decode(t[name], dotted(key, f.name), v.FieldByIndex(f.index), f.path)
	}
	for _, f := range fields {
		if f.required && spelt[f.name] == "" && !d.incomplete[n.at] {
			d.failf(n, dotted(key, f.name), "is missing")
		}
	}
}

func (d *decoder) unknown(n *node, key, name string, known []field) {
	what, hint := "key", ""
	if _, ok := n.value.(table); ok {
		what = "table"
	}
	if len(d.mistakes) < maxHints {
		hint = nearestKey(name, known)
	}
	d.failf(n, dotted(key, clip(name)), "unknown %s%s", what, hint)
}

func (d *decoder) list(n *node, key string, v reflect.Value, isPath bool) {
	entries, ok := n.value.(list)
	ofTables := isTable(v.Type().Elem())
	_, lone := n.value.(table)
	switch {
	case lone && ofTables: // [lidar] for [[lidar]]
		entries = list{n}
	case !ok && ofTables:
		d.mismatch(n, key, fmt.Sprintf("a list of tables, each headed [[%s]]", key))
		return
	case !ok:
		d.mismatch(n, key, "a list in square brackets")
		return
	case d.tooLong(n, key, entries):
		return
	}
	v.SetZero()
	v.Grow(len(entries))
	v.SetLen(len(entries))
	for i, entry := range entries {
		presetEntry(v.Index(i).Addr().Interface())
		d.decode(entry, indexed(key, i), v.Index(i), isPath)
	}
}

func (d *decoder) tooLong(n *node, key string, entries list) bool {
	if len(entries) > maxEntries {
		d.failf(n, key, "has %d entries, but may have at most %d", len(entries), maxEntries)
	}
	return len(entries) > maxEntries
}

// resolve makes a path that was written at the given place usable from the working directory.
func (d *decoder) resolve(path string, at origin) string {
	path = slashed(path, at)
	if path == "" || at.set > 0 || filepath.IsAbs(path) || strings.Contains(path, "://") {
		return path
	}
	return filepath.Join(filepath.Dir(d.name), path)
}

// slashed lets a file that was written on Windows name its folders with backslashes.
// An absolute path is local, and udev writes a space in a device's name as \x20.
func slashed(path string, at origin) string {
	if at.set > 0 || filepath.IsAbs(path) {
		return path
	}
	return strings.ReplaceAll(path, `\`, "/")
}
