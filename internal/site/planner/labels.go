package planner

import (
	"fmt"
	"slices"
	"strings"

	"roverd/internal/check"
	"roverd/nav"
	"roverd/nav/route"
)

// A spot is somewhere that a route begins, visits or ends.
type spot struct {
	label string
	at    nav.Point
	node  int   // index of its graph node, or offGraph
	rows  []int // indexes of the list's rows that have the label
	rover bool  // it is where the rover stands
	open  bool  // there is no goal: the route ends at its last checkpoint
}

const offGraph = -1

func (s spot) String() string {
	switch {
	case s.label != "":
		return fmt.Sprintf("%q", s.label)
	case s.rover:
		return fmt.Sprintf("the rover at (%.2f, %.2f)", s.at.X, s.at.Y)
	}
	return fmt.Sprintf("(%.2f, %.2f)", s.at.X, s.at.Y)
}

// A trip is a mission whose labels have been looked up.
type trip struct {
	start       *spot // nil: from where the rover stands
	checkpoints []spot
	goal        spot
}

// indexLabels gives a label that is used twice to the node or row, not the place.
func (p *Planner) indexLabels() {
	p.spots = make(map[string]spot, len(p.site.List))
	add := func(s spot) {
		if known, ok := p.spots[s.label]; ok {
			known.rows = append(known.rows, s.rows...)
			p.spots[s.label] = known
		} else if s.label != "" {
			p.spots[s.label], p.labels = s, append(p.labels, s.label)
		}
	}
	if p.site.Graph != nil {
		for i, n := range p.site.Graph.Nodes {
			add(spot{label: n.Label, at: n.Point, node: i})
		}
	}
	for i, w := range p.site.List {
		add(spot{label: w.Label, at: w.Point, node: offGraph, rows: []int{i}})
	}
	for _, place := range p.site.Places {
		add(spot{label: place.Label, at: place.Position, node: offGraph})
	}
}

// Labels returns every label that a mission may name: nodes or rows, then places.
func (p *Planner) Labels() []string { return slices.Clone(p.labels) }

// Locate returns the position of a label; of the first row, if several have it.
func (p *Planner) Locate(label string) (nav.Point, bool) {
	s, ok := p.spots[label]
	return s.at, ok
}

// CheckPoint says why the rover cannot stand at a point, in words that follow
// the point's name ("is off the map"). It waits for a search under way.
func (p *Planner) CheckPoint(at nav.Point) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.gridPlanner().Check(at)
}

// Check reports every mistake in a mission, as check.Problems keyed by the
// settings of [route]. An empty mission has none. It waits for a search under way.
func (p *Planner) Check(m route.Mission) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	_, err := p.resolve(m)
	return err
}

func (p *Planner) resolve(m route.Mission) (trip, error) {
	var problems check.List
	standable := func(key string, s spot) spot {
		if err := p.gridPlanner().Check(s.at); err != nil && s.label != "" {
			problems.Addf(key, "%v at (%.2f, %.2f) %v", s, s.at.X, s.at.Y, err)
		} else if err != nil {
			problems.Addf(key, "%v %v", s, err)
		}
		return s
	}
	find := func(key, label string) spot {
		s, ok := p.spots[label]
		if !ok {
			problems.Addf(key, "unknown label %.80q%s", label, check.Suggest(label, p.labels))
			return s
		}
		return standable(key, s)
	}

	t := trip{goal: spot{node: offGraph, open: true}}
	if m.Start != "" {
		t.start = new(find("start_label", m.Start))
	}
	if m.Goal != "" {
		t.goal = find("goal_label", m.Goal)
	}
	switch last := len(p.site.List) - 1; {
	case m.Position != nil && m.Goal != "":
		problems.Addf("goal", "is given as well as goal_label; keep one of them")
	case m.Position != nil:
		t.goal = standable("goal", spot{at: *m.Position, node: offGraph})
	case m.Goal == "" && last >= 0:
		w := p.site.List[last]
		t.goal = spot{label: w.Label, at: w.Point, node: offGraph, rows: []int{last}}
		if err := p.gridPlanner().Check(w.Point); err != nil {
			problems.Addf("goal", "the list's last row, at (%.2f, %.2f), %v", w.X, w.Y, err)
		}
	}
	if len(m.Checkpoints) > maxCheckpoints {
		problems.Addf("checkpoint_labels", "has %d labels, but may have at most %d", len(m.Checkpoints), maxCheckpoints)
		return t, problems.Err()
	}
	for _, label := range m.Checkpoints {
		t.checkpoints = append(t.checkpoints, find("checkpoint_labels", label))
	}
	return t, problems.Err()
}

func oneLine(err error) string { return strings.ReplaceAll(err.Error(), "\n", "; ") }
