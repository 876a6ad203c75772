package report

import (
	"cmp"
	"math"
	"slices"

	"roverd/internal/site/web"
)

const finestSlot = 0.05 // seconds

func slot(t, width web.Number) float64 { return math.Floor(float64(t/width) + 1e-6) }

// An overview keeps all records while they fit its budget. After that it keeps the first in each time slot, and widens the slots as needed.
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

const (
	clipBefore  = 5 // seconds
	clipAfter   = 2
	longestClip = 15
)

// A clip holds every record around an incident, or around several that are close together.
type clip struct {
	period
	rank    int // of its most important incident
	records []record
	size    int
}

// clips keeps as many clips as fit its budget.
type clips struct {
	recent     []record
	recentSize int
	kept       []*clip
	used       int
}

func (c *clips) add(r record) {
	c.recent, c.recentSize = append(c.recent, r), c.recentSize+r.size()
	for len(c.recent) > 0 && (c.recent[0].time() < r.time()-clipBefore || c.recentSize > clipBudget/4) {
		c.recentSize -= c.recent[0].size()
		c.recent = c.recent[1:]
	}
	if last := c.openAt(r.time()); last != nil {
		c.extend(last, r)
	}
}

func (c *clips) openAt(t web.Number) *clip {
	if n := len(c.kept); n > 0 && t <= c.kept[n-1].End {
		return c.kept[n-1]
	}
	return nil
}

// begin starts or extends a clip around t. The clip includes the active route, if there is one.
func (c *clips) begin(t web.Number, rank int, route *routeSpan) {
	if last := c.openAt(t); last != nil && t+clipAfter-last.T <= longestClip {
		last.End, last.rank = t+clipAfter, max(last.rank, rank)
		return
	}
	fresh := &clip{period: period{stamp{t - clipBefore}, t + clipAfter}, rank: rank}
	c.kept = append(c.kept, fresh)
	records := slices.Clone(c.recent)
	if route != nil {
		records = append(records, route)
	}
	c.extend(fresh, records...)
}

func (c *clips) extend(to *clip, records ...record) {
	for _, r := range records {
		to.records, to.size, c.used = append(to.records, r), to.size+r.size(), c.used+r.size()
	}
	for c.used > clipBudget {
		c.dropOne()
	}
}

// dropOne drops the middle one of the lowest-ranked clips, because the first and last incidents explain the most.
func (c *clips) dropOne() {
	lowest := slices.MinFunc(c.kept, func(a, b *clip) int { return cmp.Compare(a.rank, b.rank) }).rank
	var least []int
	for i, k := range c.kept {
		if k.rank == lowest {
			least = append(least, i)
		}
	}
	i := least[(len(least)-1)/2]
	c.used -= c.kept[i].size
	c.kept = slices.Delete(c.kept, i, i+1)
}

func (c *clips) cover(t web.Number) bool {
	return slices.ContainsFunc(c.kept, func(k *clip) bool { return k.T <= t && t <= k.End })
}
