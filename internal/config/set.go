package config

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

const setPrefix = "v = " // makes a TOML document of a value

// applySet writes one --set argument into the tree. They are numbered from 1.
func (d *decoder) applySet(root *node, arg string, number int) *mistake {
	at := origin{set: number}
	key, text, found := strings.Cut(arg, "=")
	key = strings.TrimSpace(key)
	fail := func(cause string) *mistake { return &mistake{at: at, key: key, cause: cause} }
	steps, ok := splitKey(key)
	switch {
	case !found || !ok:
		return fail("must be written table.key=VALUE")
	case len(key) > maxKeyBytes:
		return fail(fmt.Sprintf("the full name of a key is longer than %d bytes", maxKeyBytes))
	case !utf8.ValidString(arg):
		return fail("is not UTF-8 text")
	}
	s := outlineOf(setPrefix+text, d.values)
	d.values = s.values
	if d.values > maxValues {
		return fail(errTooManyValues().Error())
	}
	n := root
	for i, step := range steps {
		var err error
		if n, err = n.descend(step, i > 0 && strings.EqualFold(steps[0], missionKey), at); err != nil {
			return fail(strings.Join(steps[:i], ".") + " " + err.Error())
		}
	}
	*n = *parseSetValue(text, s, number)
	return nil
}

// splitKey splits "lidar[0].path" and "lidar.0.path" alike.
func splitKey(key string) (steps []string, ok bool) {
	s := scanner{rest: key, line: 1}
	steps = s.dottedKey()
	for s.take("[") {
		steps = append(steps, s.until("]"))
		if !s.take("]") {
			return nil, false
		}
		if s.take(".") {
			steps = append(steps, s.dottedKey()...)
		}
	}
	return steps, !slices.Contains(steps, "") && s.rest == "" && s.limitErr == nil && len(steps) <= maxDepth
}

// parseSetValue reads text as one TOML value or, failing that, as a bare string.
func parseSetValue(text string, s *scanner, number int) *node {
	values, _, err := parseScanned(setPrefix+text, s)
	if err != nil || len(values) != 1 {
		return &node{at: origin{set: number}, value: text, typed: text}
	}
	n := newNode(values["v"], &outline{}, number)
	if _, quoted := n.value.(string); !quoted {
		n.typed = text
	}
	return n
}

// descend returns the member of n that step names, and makes it if there is none.
func (n *node) descend(step string, inMission bool, at origin) (*node, error) {
	index, err := strconv.Atoi(step)
	isIndex := err == nil
	if n.value == nil && isIndex && !inMission {
		n.value = list{}
	} else if n.value == nil {
		n.value = table{}
	}
	switch v := n.value.(type) {
	case table:
		if isIndex && !inMission && n.at != (origin{}) { // a lone table stands for a list of one
			n.value = list{{at: n.at, value: v}}
			return n.entry(index, at)
		}
		return v.member(step, inMission, at), nil
	case list:
		if isIndex {
			return n.entry(index, at)
		}
		if len(v) > 1 {
			return nil, fmt.Errorf("has %d entries: say which, from [0] to [%d]", len(v), len(v)-1)
		}
		only, err := n.entry(0, at)
		if err != nil {
			return nil, err
		}
		return only.descend(step, inMission, at)
	default:
		return nil, errors.New("is " + n.describe() + ", which has no keys")
	}
}

// entry returns entry i of a list; the one just after the last is made.
func (n *node) entry(i int, at origin) (*node, error) {
	l, _ := n.value.(list)
	if i < 0 || i > len(l) {
		return nil, fmt.Errorf("has no entry %d: they count from 0, and the next new one is %d", i, len(l))
	}
	if i == len(l) {
		l = append(l, &node{at: at, value: table{}})
		n.value = l
	}
	return l[i], nil
}

func (t table) member(name string, exactCase bool, at origin) *node {
	if t[name] != nil {
		return t[name]
	}
	if !exactCase {
		for _, written := range t.names() {
			if strings.EqualFold(written, name) {
				return t[written]
			}
		}
	}
	t[name] = &node{at: at}
	return t[name]
}
