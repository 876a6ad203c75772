package planner

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"roverd/internal/check"
	"roverd/internal/site"
	"roverd/internal/site/wall"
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

// newLayout gives a label that is used twice to the node or row, not the place.
func newLayout(from *site.Site, rover Rover, index *wall.Index) *layout {
	l := &layout{site: *from, rover: rover, walls: index}
	l.barredEdges = sync.OnceValue(l.findBarredEdges)
	if g := l.site.Graph; g != nil && len(g.Nodes) > 0 {
		l.site.List = nil
	} else {
		l.site.Graph = nil
	}
	l.spots = make(map[string]spot, len(l.site.List))
	add := func(s spot) {
		if known, ok := l.spots[s.label]; ok {
			known.rows = append(known.rows, s.rows...)
			l.spots[s.label] = known
		} else if s.label != "" {
			l.spots[s.label], l.labels = s, append(l.labels, s.label)
		}
	}
	if l.site.Graph != nil {
		for i, n := range l.site.Graph.Nodes {
			add(spot{label: n.Label, at: n.Point, node: i})
		}
	}
	for i, w := range l.site.List {
		add(spot{label: w.Label, at: w.Point, node: offGraph, rows: []int{i}})
	}
	for _, place := range l.site.Places {
		add(spot{label: place.Label, at: place.Position, node: offGraph})
	}
	return l
}

// Labels returns every label that a mission may name: nodes or rows, then places.
func (p *Planner) Labels() []string { return slices.Clone(p.current.Load().labels) }

// Locate returns the position of a label; of the first row, if several have it.
func (p *Planner) Locate(label string) (nav.Point, bool) {
	s, ok := p.current.Load().spots[label]
	return s.at, ok
}

// CheckPoint says why the rover cannot stand at a point, in words that follow
// the point's name ("is off the map").
func (p *Planner) CheckPoint(at nav.Point) error {
	sr := p.acquire()
	err := sr.grid.Check(at)
	p.release(sr)
	return err
}

// Check reports every mistake in a mission, as check.Problems keyed by the
// settings of [route]. An empty mission has none.
func (p *Planner) Check(m route.Mission) error {
	sr := p.acquire()
	_, err := sr.resolve(m)
	p.release(sr)
	return err
}

func (sr searcher) resolve(m route.Mission) (trip, error) {
	var problems check.List
	standable := func(key string, s spot) spot {
		if err := sr.grid.Check(s.at); err != nil && s.label != "" {
			problems.Addf(key, "%v at (%.2f, %.2f) %v", s, s.at.X, s.at.Y, err)
		} else if err != nil {
			problems.Addf(key, "%v %v", s, err)
		}
		return s
	}
	find := func(key, label string) spot {
		s, ok := sr.spots[label]
		if !ok {
			problems.Addf(key, "unknown label %.80q%s", label, check.Suggest(label, sr.labels))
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
	switch last := len(sr.site.List) - 1; {
	case m.Position != nil && m.Goal != "":
		problems.Addf("goal", "is given as well as goal_label; keep one of them")
	case m.Position != nil:
		t.goal = standable("goal", spot{at: *m.Position, node: offGraph})
	case m.Goal == "" && last >= 0:
		w := sr.site.List[last]
		t.goal = spot{label: w.Label, at: w.Point, node: offGraph, rows: []int{last}}
		if err := sr.grid.Check(w.Point); err != nil {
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
