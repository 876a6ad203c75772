package config

import (
	"strings"

	"roverd/internal/format/textfile"
)

const (
	missionKey     = "mission"
	statesFilesKey = "states_files"
)

// Mission is the [mission] table, left for the statechart engine to interpret.
type Mission struct {
	// Table is nil if there is no mission. Its values are string, int64, float64,
	// bool, []any and map[string]any, and its keys are in lower case unless they are names.
	Table map[string]any
	Dir   string // the folder that its paths are relative to
}

// A role says what the keys of a table in a mission are.
type role int

const (
	settings   role = iota // roverd's own keys, in any letter case
	names                  // the user's names for states or tasks; case-sensitive
	statesFile             // state names, mixed with a few of roverd's keys
)

// read returns the plain form of a key, and the role of the table that it holds.
func (r role) read(written string) (key string, inner role) {
	word := strings.ToLower(written)
	switch {
	case r == statesFile && written == "states":
		return word, names
	case r == names, r == statesFile && word != statesFilesKey:
		return textfile.Compose(written), settings
	case word == "states", word == "configs", word == "tasks":
		return word, names
	}
	return word, settings
}

// ParseTable reads one of a mission's states_files, under the rules and limits of the
// configuration. Its values have the types of those in Mission.Table.
func ParseTable(path, text string) (map[string]any, error) {
	d := newDecoder(path)
	var values map[string]any
	if root := d.parseTree(text); root != nil {
		values, _ = d.plain(root, "", statesFile).(map[string]any)
	}
	return values, d.report(d.mistakes)
}

func (d *decoder) mission(n *node, key string, m *Mission) {
	if _, ok := n.value.(table); !ok {
		d.mismatch(n, key, "a table")
		return
	}
	m.Table, _ = d.plain(n, key, settings).(map[string]any)
	at, named := d.origins[dotted(key, statesFilesKey)]
	if !named {
		at = n.at
	}
	m.Dir = d.resolve(".", at)
}

// plain returns a value as plain maps, slices and scalars.
func (d *decoder) plain(n *node, key string, keys role) any {
	d.origins[key] = n.at
	switch v := n.value.(type) {
	case table:
		members := make(map[string]any, len(v))
		for _, written := range v.names() {
			name, inner := keys.read(written)
			if _, twice := members[name]; twice {
				d.failf(v[written], dotted(key, name), "is given twice, the second time as %s", written)
			}
			members[name] = d.plain(v[written], dotted(key, name), inner)
		}
		return members
	case list:
		if d.tooLong(n, key, v) {
			return nil
		}
		entries := make([]any, len(v))
		for i, entry := range v {
			entries[i] = d.plain(entry, indexed(key, i), settings)
		}
		return entries
	case string:
		return plainText(v, key, n.at)
	case float64:
		d.number(n, key)
	case int64, bool:
	default:
		if n.typed != "" {
			return n.typed
		}
		d.mismatch(n, key, "text in quotes, a number, true or false")
	}
	return n.value
}

func plainText(text, key string, at origin) string {
	switch setting, _, _ := strings.Cut(key[strings.LastIndexByte(key, '.')+1:], "["); setting {
	case statesFilesKey:
		return slashed(text, at)
	case "type": // of a task
		return strings.ToLower(text)
	}
	return textfile.Compose(text)
}
