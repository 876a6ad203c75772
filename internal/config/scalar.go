package config

import (
	"math"
	"reflect"
	"strconv"
	"strings"
)

const (
	maxCoordinate = 1e7 // metres; takes in UTM northings
	maxTextBytes  = 4096
)

func (d *decoder) number(n *node, key string) (float64, bool) {
	x, ok := asNumber(n)
	if !ok {
		d.mismatch(n, key, "a number")
	} else if math.IsNaN(x) || math.IsInf(x, 0) {
		d.mismatch(n, key, "a finite number")
		return 0, false
	}
	return x, ok
}

func asNumber(n *node) (float64, bool) {
	switch v := n.value.(type) {
	case int64:
		return float64(v), true
	case float64:
		return v, true
	case string: // on a command line, .5 and 05 are numbers too
		x, err := strconv.ParseFloat(strings.TrimSpace(n.typed), 64)
		return x, err == nil
	}
	return 0, false
}

// integer keeps to 32 bits, so that a file reads the same on every processor.
func (d *decoder) integer(n *node, key string, v reflect.Value) {
	x, ok := asNumber(n)
	fits := math.Abs(x) <= math.MaxInt32
	switch {
	case !ok || x != math.Trunc(x):
		d.mismatch(n, key, "a whole number")
	case fits && v.CanInt() && !v.OverflowInt(int64(x)):
		v.SetInt(int64(x))
	case fits && v.CanUint() && x >= 0 && !v.OverflowUint(uint64(x)):
		v.SetUint(uint64(x))
	default:
		d.failf(n, key, "is %s, which is out of range", n.describe())
	}
}

// text takes a whole number too, since the nodes of a graph often have numbers for labels.
func (d *decoder) text(n *node, key string) (string, bool) {
	text, ok := n.value.(string)
	if whole, isWhole := n.value.(int64); isWhole {
		text, ok = strconv.FormatInt(whole, 10), true
	}
	if n.typed != "" {
		text, ok = n.typed, true
	}
	if !ok {
		d.mismatch(n, key, "text in quotes")
	} else if len(text) > maxTextBytes {
		d.failf(n, key, "is %d bytes long, but may be at most %d", len(text), maxTextBytes)
		return "", false
	}
	return text, ok
}

// coordinates reads a list of count numbers, which is described as form. Faulty ones are 0.
func (d *decoder) coordinates(n *node, key string, count int, form string) []float64 {
	xs := make([]float64, count)
	entries, _ := n.value.(list)
	if len(entries) != count {
		d.mismatch(n, key, form)
		return xs
	}
	for i, entry := range entries {
		x, ok := d.number(entry, indexed(key, i))
		if math.Abs(x) > maxCoordinate {
			d.failf(entry, indexed(key, i), "is %v, but must be from %d to %d", x, int(-maxCoordinate), int(maxCoordinate))
		} else if ok {
			xs[i] = x
			continue
		}
		d.faulty[key] = true
	}
	return xs
}
