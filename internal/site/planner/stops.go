package planner

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// Costs are in metres.
const (
	stopCost      = 0.03 // of a full range, for each stop
	evadeStopCost = 10   // full ranges, for going round a stop line
	easyShare     = 0.75 // of a range; what is left of it if consumption is a third higher
	tightCost     = 0.5  // for each metre of a stretch beyond that share
	spareReward   = 10   // for each metre left at a goal from which no charger is reached
	reserveCost   = 1000 // for each metre of a stretch that uses the reserve

	chargersTried = 6   // from each exit, the nearest
	exactRounds   = 24  // after these, links already measured are favoured more and more
	maxRounds     = 400 // for one request
)

// conditions are what a plan must satisfy.
type conditions struct {
	tail    float64 // metres to be driven after the goal
	oneWay  bool    // the plan ends at the goal, with as much left as can be
	reserve bool    // the first stretch goes straight to a charger, and may use the reserve
}

// A stop ends a stretch: at a charger, or at the end of the plan.
type stop struct {
	before        *stop // nil for the first
	exit, charger int
	cost          float64  // of the plan so far
	length, spare float64  // of the stretch, and of the range after it
	links         [2]*link // that the stretch uses; either may be nil
}

// A departure begins a stretch along the route.
type departure struct {
	from   *stop // nil: the rover as it stands
	back   *link
	cost   float64
	offset float64 // added to a waypoint's distance from the rover, it gives the stretch's length
	budget float64
}

// settle returns the end of the best plan, or nil; it uses the reserve only if it must. It plans
// with straight lines, measures the links of that plan, and plans again until all are measured.
func (j *stopSearch) settle(t conditions) (*stop, error) {
	for ; j.rounds < maxRounds; j.rounds++ {
		end, settled := j.cheapest(t), true
		if end == nil && !t.reserve {
			t.reserve = true
			continue
		}
		for s := end; s != nil; s = s.before {
			for _, l := range s.links {
				if l != nil && !l.measured {
					j.measure(l)
					settled = false
				}
			}
		}
		if settled {
			return end, nil
		}
	}
	return nil, errors.New("the search for stops at chargers did not settle")
}

// unmeasuredCost is the cost added to a link for not having been measured.
func (j *stopSearch) unmeasuredCost(l *link) float64 {
	if l.measured || j.rounds <= exactRounds {
		return 0
	}
	return l.length * float64(j.rounds-exactRounds) / exactRounds
}

func stretchCost(length, budget float64) float64 {
	return length + tightCost*max(0, length-easyShare*budget)
}

// cheapest finds the best plan by the lengths known so far, exit by exit.
func (j *stopSearch) cheapest(t conditions) *stop {
	var open []departure
	if !t.reserve {
		open = append(open, departure{budget: j.Range})
	}
	for i := range j.exits {
		full := slices.Repeat([]stop{{cost: math.Inf(1)}}, len(j.Chargers))
		if i == 0 {
			j.goStraight(full, t)
		} else {
			along := j.along[j.exits[i].after-1]
			open = slices.DeleteFunc(open, func(d departure) bool { return d.offset+along > d.budget })
			j.turnOff(full, i, open)
		}
		j.hop(full)
		open = append(open, j.departures(full, &j.exits[i])...)
	}
	var best *stop
	for _, d := range open {
		length := d.offset + j.along[len(j.along)-1] + t.tail
		cost := d.cost + stretchCost(length, d.budget)
		if t.oneWay {
			cost -= spareReward * (d.budget - length)
		}
		if length <= d.budget && (best == nil || cost < best.cost) {
			best = &stop{before: d.from, cost: cost, length: length, spare: d.budget - length, links: [2]*link{d.back}}
		}
	}
	return best
}

// stopPenalty is the cost of stopping at a charger, beyond the metres driven.
func (j *stopSearch) stopPenalty(l *link, evadesStop bool) float64 {
	cost := 1 + stopCost*j.FullRange + j.unmeasuredCost(l)
	if evadesStop {
		cost += evadeStopCost * j.FullRange
	}
	return cost
}

// goStraight fills in the stops that the rover can make before it passes any waypoint.
func (j *stopSearch) goStraight(full []stop, t conditions) {
	for c := range full {
		l := &j.here[c]
		budget, cost := j.Range, stretchCost(l.length, j.Range)
		if t.reserve {
			budget, cost = j.LastRange, reserveCost*l.length
		}
		if l.length <= budget && !j.fullAt(c) {
			full[c] = stop{
				charger: c, cost: cost + j.stopPenalty(l, j.exits[0].evadesStop[c]),
				length: l.length, spare: j.Range - l.length, links: [2]*link{l},
			}
		}
	}
}

// turnOff fills in the stops that are reached by leaving the route at exit i.
func (j *stopSearch) turnOff(full []stop, i int, open []departure) {
	e := &j.exits[i]
	order := byLength(e.out)
	for _, c := range order[:min(len(order), chargersTried)] {
		l := &e.out[c]
		rest, stopPenalty := j.along[e.after-1]+l.length, j.stopPenalty(l, e.evadesStop[c])
		for _, d := range open {
			length := d.offset + rest
			if cost := d.cost + stretchCost(length, d.budget) + stopPenalty; length <= d.budget && cost < full[c].cost {
				full[c] = stop{d.from, i, c, cost, length, d.budget - length, [2]*link{d.back, l}}
			}
		}
	}
}

// hop adds the stops that are reached from charger to charger, by Dijkstra's algorithm.
func (j *stopSearch) hop(full []stop) {
	done := make([]bool, len(full))
	for {
		from, least := -1, math.Inf(1)
		for c := range full {
			if !done[c] && full[c].cost < least {
				from, least = c, full[c].cost
			}
		}
		if from < 0 {
			return
		}
		done[from] = true
		for to := range full {
			l := &j.hops[to][from]
			if done[to] || l.length > j.FullRange {
				continue
			}
			e := j.exits[full[from].exit]
			if cost := least + stretchCost(l.length, j.FullRange) + j.stopPenalty(l, e.evadesStop[to]); cost < full[to].cost {
				full[to] = stop{&full[from], full[from].exit, to, cost, l.length, j.FullRange - l.length, [2]*link{l}}
			}
		}
	}
}

// departures lists the ways back to the route, but none that is both longer and costlier than another.
func (j *stopSearch) departures(full []stop, e *exit) (all []departure) {
	least := math.Inf(1)
	for _, c := range byLength(e.back) {
		l := &e.back[c]
		if cost := full[c].cost + j.unmeasuredCost(l); l.length <= j.FullRange && cost+l.length < least {
			least = cost + l.length
			all = append(all, departure{&full[c], l, cost, l.length - j.along[e.rejoin], j.FullRange})
		}
	}
	return all
}

func byLength(links []link) []int {
	order := make([]int, len(links))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(links[a].length, links[b].length) })
	return order
}
