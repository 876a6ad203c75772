// Package digest turns a field log into a summary, or into rows for other programs.
package digest

import (
	"errors"
	"io"
	"log/slog"
	"time"

	"roverd/internal/energy"
	"roverd/internal/event"
	"roverd/internal/fieldlog"
	"roverd/internal/mission"
	"roverd/internal/supervisor"
)

// maxListed bounds each list of a summary; the counts go on beyond it.
const maxListed = 1000

// A Summary says what happened in a log.
type Summary struct {
	Version   string    `json:"version"` // of the roverd that recorded it
	Simulated bool      `json:"simulated"`
	Began     time.Time `json:"began"`
	Duration  float64   `json:"duration_sec"`
	Distance  float64   `json:"distance_m"`
	Ticks     int64     `json:"ticks"`
	Dropped   int64     `json:"dropped_ticks"`
	Truncated bool      `json:"truncated"`

	Seconds    map[mission.Activity]float64 `json:"activity_sec"`
	Faults     []string                     `json:"faults"` // each as it began
	FaultCount map[string]int               `json:"fault_counts"`
	Visited    []string                     `json:"visited"`
	Recoveries int                          `json:"recoveries"`
	GuardStops int                          `json:"guard_stops"`
	Charges    int                          `json:"charges"`
	Notable    []Moment                     `json:"notable"` // faults, marks, warnings and commands
	Unlisted   int                          `json:"unlisted"`

	TopSpeed  float64    `json:"top_speed"`
	Clearance float64    `json:"min_clearance_m"` // -1 if nothing was ever near
	Battery   [3]float64 `json:"battery"`         // first, least and last; -1 if not known
	Late      float64    `json:"worst_late_sec"`
	Overruns  int        `json:"overruns"`

	Last fieldlog.Status `json:"last"`

	first, latest  time.Duration
	overrunsBefore int
}

// A Moment is an event, in seconds since the daemon started.
type Moment struct {
	At   float64 `json:"t"`
	Text string  `json:"text"`
}

// Summarise reads the log at path, in constant memory.
func Summarise(path string) (*Summary, error) {
	s := &Summary{
		Seconds: map[mission.Activity]float64{}, FaultCount: map[string]int{}, Faults: []string{}, Visited: []string{},
		Notable: []Moment{}, Clearance: -1, Battery: [3]float64{-1, -1, -1},
	}
	r, err := each(path, fieldlog.Statuses|fieldlog.Events|fieldlog.Gaps, func(e *fieldlog.Entry) error {
		switch e.Kind {
		case fieldlog.Statuses:
			s.addStatus(e.At, e.Status)
		case fieldlog.Events:
			s.addEvent(e.At, e.Event)
		default:
			s.Dropped += e.Gap.Ticks
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	h := r.Header()
	s.Version, s.Simulated, s.Began, s.Truncated = h.Version, h.Simulated, h.Start.Add(s.first), r.Truncated()
	s.Duration = (s.latest - s.first).Seconds()
	return s, nil
}

// each visits the wanted entries, and returns the reader, which is then closed.
func each(path string, want fieldlog.Kind, visit func(*fieldlog.Entry) error) (*fieldlog.Reader, error) {
	r, err := fieldlog.Open(path, want)
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }() // it was only read
	for {
		e, err := r.Next()
		if err == nil {
			err = visit(e)
		}
		if errors.Is(err, io.EOF) {
			return r, nil
		} else if err != nil {
			return nil, err
		}
	}
}

func (s *Summary) addStatus(at time.Duration, status *fieldlog.Status) {
	if s.Ticks == 0 {
		s.first, s.overrunsBefore = at, status.Overruns
	} else {
		s.Seconds[s.Last.Activity] += (at - s.latest).Seconds()
	}
	s.latest, s.Last = at, *status
	s.Ticks += status.Ticks
	s.Distance, s.Overruns = status.Distance, status.Overruns-s.overrunsBefore
	s.TopSpeed, s.Late = max(s.TopSpeed, status.V, -status.V), max(s.Late, status.Late)
	s.Clearance = leastKnown(s.Clearance, status.Clearance)
	if b := status.Battery; b >= 0 {
		if s.Battery[0] < 0 {
			s.Battery[0] = b
		}
		s.Battery[1], s.Battery[2] = leastKnown(s.Battery[1], b), b
	}
}

func leastKnown(a, b float64) float64 {
	if a < 0 || b < 0 {
		return max(a, b)
	}
	return min(a, b)
}

func (s *Summary) addEvent(at time.Duration, e *event.Event) {
	switch {
	case e.Kind == event.Fault && e.Subject != "":
		if s.Faults = appendListed(s.Faults, e.Subject); len(s.FaultCount) <= int(supervisor.Faults) {
			s.FaultCount[e.Subject]++
		}
	case e.Kind == event.Visit:
		s.Visited = appendListed(s.Visited, e.Subject)
	case e.Kind == event.Guard:
		s.GuardStops++
	case e.Kind == event.Energy && e.Subject == energy.Begun:
		s.Charges++
	case e.Kind == event.Transition && e.Subject == mission.Recovering:
		s.Recoveries++
	}
	if e.Level >= slog.LevelWarn || e.Kind == event.Mark || e.Kind == event.Command || e.Kind == event.Fault {
		if len(s.Notable) == maxListed {
			s.Unlisted++
		}
		s.Notable = appendListed(s.Notable, Moment{at.Seconds(), e.Text})
	}
}

func appendListed[T any](list []T, item T) []T {
	if len(list) == maxListed {
		return list
	}
	return append(list, item)
}
