// Package digest turns a field log into a summary, or into rows for other programs.
package digest

import (
	"log/slog"
	"time"

	"roverd/internal/core/charging"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/navigate"
	"roverd/internal/fieldlog"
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

	Seconds    map[msg.Activity]float64 `json:"activity_sec"`
	Faults     []string                 `json:"faults"` // each as it began
	FaultCount map[string]int           `json:"fault_counts"`
	Visited    []string                 `json:"visited"`
	Recoveries int                      `json:"recoveries"`
	GuardStops int                      `json:"guard_stops"`
	Charges    int                      `json:"charges"`
	Notable    []Moment                 `json:"notable"` // faults, marks, warnings and commands
	Unlisted   int                      `json:"notable_unlisted"`

	TopSpeed  float64 `json:"top_speed_m_per_sec"`
	Clearance float64 `json:"min_clearance_m"` // -1 if nothing was ever near
	Late      float64 `json:"worst_late_sec"`
	Overruns  int     `json:"overruns"`

	// Fractions of a full charge; -1 if it was never known.
	FirstBattery float64 `json:"first_battery"`
	LeastBattery float64 `json:"min_battery"`
	LastBattery  float64 `json:"last_battery"`

	Last fieldlog.Status `json:"last"`

	first, latest  time.Duration
	overrunsBefore int
}

// A Moment is an event, in seconds since the daemon started.
type Moment struct {
	At   float64 `json:"at_sec"`
	Text string  `json:"text"`
}

// Summarise reads the log at path, in constant memory.
func Summarise(path string) (*Summary, error) {
	log, err := fieldlog.Open(path, fieldlog.Statuses|fieldlog.Events|fieldlog.Gaps)
	if err != nil {
		return nil, err
	}
	defer func() { _ = log.Close() }() // it was only read
	s := NewSummary()
	err = log.Each(func(e *fieldlog.Entry) error {
		s.Add(e)
		return nil
	})
	if err != nil {
		return nil, err
	}
	h := log.Header()
	s.Version, s.Simulated, s.Began, s.Truncated = h.Version, h.Simulated, h.Start.Add(s.first), log.Truncated()
	return s, nil
}

// NewSummary returns the summary of no entries.
func NewSummary() *Summary {
	return &Summary{
		Seconds: map[msg.Activity]float64{}, FaultCount: map[string]int{}, Faults: []string{}, Visited: []string{},
		Notable: []Moment{}, Clearance: -1, FirstBattery: -1, LeastBattery: -1, LastBattery: -1,
	}
}

// Add updates the summary with a log's next entry.
func (s *Summary) Add(e *fieldlog.Entry) {
	switch e.Kind {
	case fieldlog.Statuses:
		s.addStatus(e.At, e.Status)
	case fieldlog.Events:
		s.addEvent(e.At, e.Event)
	case fieldlog.Gaps:
		s.Dropped += e.Gap.Ticks
	default:
	}
}

func (s *Summary) addStatus(at time.Duration, status *fieldlog.Status) {
	if s.Ticks == 0 {
		s.first, s.overrunsBefore = at, status.Overruns
	} else {
		s.Seconds[s.Last.Activity] += (at - s.latest).Seconds()
	}
	s.latest, s.Last, s.Duration = at, *status, (at - s.first).Seconds()
	s.Ticks += status.Ticks
	s.Distance, s.Overruns = status.Distance, status.Overruns-s.overrunsBefore
	s.TopSpeed, s.Late = max(s.TopSpeed, status.V, -status.V), max(s.Late, status.Late)
	s.Clearance = leastKnown(s.Clearance, status.Clearance)
	if b := status.Battery; b >= 0 {
		if s.FirstBattery < 0 {
			s.FirstBattery = b
		}
		s.LeastBattery, s.LastBattery = leastKnown(s.LeastBattery, b), b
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
		s.Faults = appendListed(s.Faults, e.Subject)
		if len(s.FaultCount) < maxListed {
			s.FaultCount[e.Subject]++
		}
	case e.Kind == event.Visit:
		s.Visited = appendListed(s.Visited, e.Subject)
	case e.Kind == event.Guard:
		s.GuardStops++
	case e.Kind == event.Energy && e.Subject == charging.Begun:
		s.Charges++
	case e.Kind == event.Transition && e.Subject == navigate.Recovering:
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
