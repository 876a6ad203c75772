package planner

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"roverd/internal/core/msg"
	"roverd/nav"
	"roverd/nav/route"
)

const (
	maxChargers = 64
	maxRange    = 1e9 // m; keeps costs finite
	atCharger   = 1.5 // m; a rover this close to a charger's point stands at it
	minGain     = 0.1 // of a full range: a smaller gain at the goal is not worth a stop
)

// ChargeStop says where to charge on the way that lies ahead. It never panics.
// Charger is -1 if the request names none.
func (p *Planner) ChargeStop(q msg.ChargeStopRequest) (it msg.ChargeStop) {
	defer func() {
		if cause := recover(); cause != nil {
			it = msg.ChargeStop{Verdict: msg.PlanFailed, Message: fmt.Sprint("the planner broke down: ", cause)}
		}
	}()
	err := checkStopRequest(q)
	if err == nil {
		sr := p.acquire()
		sr.lengthsMu.Lock()
		defer sr.lengthsMu.Unlock()
		it, err = sr.newStopSearch(q).answer()
		p.release(sr)
	}
	if err != nil {
		it = msg.ChargeStop{Verdict: msg.PlanFailed, Message: err.Error()}
	}
	return it
}

func checkStopRequest(q msg.ChargeStopRequest) error {
	switch {
	case len(q.Chargers) > maxChargers:
		return fmt.Errorf("there are %d chargers, but may be at most %d", len(q.Chargers), maxChargers)
	case math.IsNaN(q.Range) || math.IsNaN(q.LastRange) || math.IsNaN(q.FullRange):
		return errors.New("the battery's range is not a number")
	case !q.From.Finite():
		return errors.New("the rover's pose is not a number")
	case slices.ContainsFunc(q.Chargers, func(c nav.Point) bool { return !c.Finite() }),
		slices.ContainsFunc(q.Ahead, func(w route.Waypoint) bool { return !w.Finite() }):
		return errors.New("the position of a charger or a waypoint is not a number")
	}
	return nil
}

// A stopSearch finds the charging stops for one request.
type stopSearch struct {
	msg.ChargeStopRequest
	measurer
	along  []float64 // metres from the rover to each waypoint ahead
	here   []link    // from the rover to each charger
	exits  []exit    // the first is where the rover stands
	hops   [][]link  // from charger to charger
	rounds int
}

func (sr searcher) newStopSearch(q msg.ChargeStopRequest) *stopSearch {
	q.Range, q.LastRange, q.FullRange = min(q.Range, maxRange), min(max(q.LastRange, q.Range), maxRange), max(0, min(q.FullRange, maxRange))
	j := &stopSearch{ChargeStopRequest: q, measurer: sr.newMeasurer(q.Keepouts), along: make([]float64, len(q.Ahead))}
	at, sum := q.From.Point, 0.0
	for i, w := range q.Ahead {
		sum += at.Dist(w.Point)
		j.along[i], at = sum, w.Point
	}
	j.here = j.toChargers(q.From, q.OnEdge)
	return j
}

func (j *stopSearch) toChargers(from nav.Pose, on route.Edge) []link {
	links := make([]link, len(j.Chargers))
	for c, at := range j.Chargers {
		links[c] = j.link(lengthQuery{from: from, to: at, on: on, direct: true})
	}
	return links
}

func (j *stopSearch) fullAt(charger int) bool {
	return j.Range >= j.FullRange && j.From.Dist(j.Chargers[charger]) <= atCharger
}

func (j *stopSearch) answer() (msg.ChargeStop, error) {
	if len(j.Ahead) == 0 {
		return j.standing(), nil
	}
	last := len(j.Ahead) - 1
	toGoal := j.along[last]
	home, tail := j.nearest(j.toChargers(j.poseAt(last), route.Edge{}))
	enough := msg.ChargeStop{Verdict: msg.Enough, Charger: home, After: len(j.Ahead), Need: toGoal + tail}
	if enough.Need <= j.Range {
		return enough, nil
	}
	j.chooseExits()
	best, err := j.settle(conditions{tail: tail})
	if err != nil {
		return msg.ChargeStop{}, err
	}
	if best != nil {
		return j.firstStop(best, fmt.Sprintf("the goal and a charger after it are %.0f m away, and the range is %.0f m", enough.Need, j.Range)), nil
	}
	if j.Final {
		if best, err = j.settle(conditions{oneWay: true}); err != nil {
			return msg.ChargeStop{}, err
		}
	}
	if best == nil {
		if j.Final {
			enough.Need = toGoal
		}
		if j.Begun && enough.Need <= (j.Range+j.LastRange)/2 {
			enough.Message = "the way takes more than was expected, and uses some of the reserve"
			return enough, nil
		}
		return j.unreachable(), nil
	}
	const why = "the rover will not reach a charger from the goal"
	if toGoal <= j.Range && j.Range-toGoal >= best.spare-minGain*j.FullRange {
		enough.Need, enough.Message = toGoal, why
		return enough, nil
	}
	return j.firstStop(best, why+", so it charges as near to the goal as it can"), nil
}

func (j *stopSearch) firstStop(end *stop, why string) msg.ChargeStop {
	first := end
	for first.before != nil {
		first = first.before
	}
	if first.spare < 0 {
		why += "; the way to the charger uses the reserve"
	}
	return msg.ChargeStop{Verdict: msg.Stopover, Charger: first.charger, After: j.exits[first.exit].after, Need: first.length, Message: why}
}

// standing answers for a rover that has nowhere to go.
func (j *stopSearch) standing() msg.ChargeStop {
	c, dist := j.nearest(j.here)
	switch {
	case dist <= j.Range || c >= 0 && j.fullAt(c) && dist <= maxRange:
		return msg.ChargeStop{Verdict: msg.Enough, Charger: c, Need: dist}
	case dist <= j.LastRange:
		return msg.ChargeStop{
			Verdict: msg.Stopover, Charger: c, Need: dist,
			Message: fmt.Sprintf("the nearest charger is %.0f m away, and the range is %.0f m", dist, j.Range),
		}
	}
	return j.unreachable()
}

func (j *stopSearch) unreachable() msg.ChargeStop {
	c, dist := j.nearest(j.here)
	switch {
	case math.IsInf(dist, 1):
		return msg.ChargeStop{Verdict: msg.Stranded, Charger: c, Message: "there is no way to a charger"}
	case dist > j.LastRange:
		return msg.ChargeStop{
			Verdict: msg.Stranded, Charger: c, Need: dist,
			Message: fmt.Sprintf("the nearest charger is %.0f m away, and the battery is flat in %.0f m", dist, j.LastRange),
		}
	}
	return msg.ChargeStop{
		Verdict: msg.TooFar, Charger: c, Need: dist,
		Message: fmt.Sprintf("no stops at chargers break the way into stretches of %.0f m, which is a full battery's range", j.FullRange),
	}
}
