package report

import (
	"math"
	"slices"

	"roverd/internal/site/web"
)

const finestSlot = 0.05 // seconds

func slot(t, width web.Number) float64 { return math.Floor(float64(t/width) + 1e-6) }

// An overview keeps all its records while they fit its budget, and then the first in each of ever wider slots of time.
type overview struct {
	budget, used int
	width        web.Number // 0 while nothing is left out
	kept         []record
}

func (o *overview) add(r record) {
	o.keep(r)
	for o.used > o.budget && len(o.kept) > 1 {
		all := o.kept
		o.width, o.kept, o.used = max(finestSlot, 2*o.width), nil, 0
		for _, r := range all {
			o.keep(r)
		}
	}
}

func (o *overview) keep(r record) {
	if n := len(o.kept); o.width == 0 || n == 0 || slot(r.time(), o.width) > slot(o.kept[n-1].time(), o.width) {
		o.kept, o.used = append(o.kept, r), o.used+r.size()
	}
}

type reading struct {
	stamp
	Value web.Number `json:"value"`
}

// extremes keeps the least and the greatest reading in each slot of time, so that thinning hides no spike.
type extremes struct {
	width web.Number
	slots [][2]reading
}

func (e *extremes) add(t, value web.Number) {
	const maxSlots = 2000
	if math.IsNaN(float64(value)) {
		return
	}
	e.width = max(e.width, finestSlot)
	r := reading{stamp{t}, value}
	e.merge([2]reading{r, r})
	for len(e.slots) > maxSlots {
		all := e.slots
		e.width, e.slots = 2*e.width, all[:0]
		for _, pair := range all {
			e.merge(pair)
		}
	}
}

func (e *extremes) merge(pair [2]reading) {
	n := len(e.slots)
	if n == 0 || slot(pair[0].T, e.width) > slot(e.slots[n-1][0].T, e.width) {
		e.slots = append(e.slots, pair)
		return
	}
	last := &e.slots[n-1]
	if pair[0].Value < last[0].Value {
		last[0] = pair[0]
	}
	if pair[1].Value > last[1].Value {
		last[1] = pair[1]
	}
}

func (e *extremes) readings() []reading {
	list := []reading{}
	for _, pair := range e.slots {
		list = append(list, pair[:]...)
	}
	return slices.Compact(list)
}
