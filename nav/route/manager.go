package route

import (
	"encoding/json"
	"fmt"
	"time"

	"roverd/internal/check"
)

// A Status is the state of the manager's exchange with the planner.
type Status string

// The six statuses.
const (
	Unset      Status = "UNSET"      // nothing asked yet
	Requesting Status = "REQUESTING" // the first request is out
	Active     Status = "ACTIVE"     // the first route is in force
	Updating   Status = "UPDATING"   // an update is out; the old route stays in force
	Completed  Status = "COMPLETED"  // the update succeeded, and the new route is in force
	Error      Status = "ERROR"      // no usable answer
)

// State is what the manager publishes as route_state.
type State struct {
	Status       Status `json:"status"`
	Version      int    `json:"version"`
	CurrentLabel string `json:"current_label"`
	Message      string `json:"message"`
}

// A Manager alone holds the route in force. Each tick, give it the planner's
// answers with Receive, send on what Poll returns, and call Publish.
type Manager struct {
	cfg Config
	s   managerData
}

type managerData struct {
	State    State
	Route    *Route
	Passed   int     // waypoints of Route that are behind the rover
	Outcome  Outcome // of the last request that ended
	Request  Request
	Attempts int           // made for Request
	Deadline time.Duration // of the attempt that is out
	InFlight bool
	LastID   int
	Outbox   outbox
}

// NewManager returns a manager with no route.
func NewManager(cfg Config) *Manager {
	return &Manager{cfg: cfg, s: managerData{State: State{Status: Unset}}}
}

// State returns the status, version, current label and message.
func (m *Manager) State() State { return m.s.State }

// Route returns the route in force, or nil.
func (m *Manager) Route() *Route { return m.s.Route }

// Outcome says how the last request ended. An invalid answer, or none, is Failed.
func (m *Manager) Outcome() Outcome { return m.s.Outcome }

// Busy reports whether a request still awaits its answer.
func (m *Manager) Busy() bool {
	return m.s.State.Status == Requesting || m.s.State.Status == Updating
}

// Ask starts a request, and abandons any that is still out. The manager sets its ID.
func (m *Manager) Ask(req Request) {
	m.s.Request, m.s.Attempts, m.s.InFlight = req, 0, false
	m.s.State.Status, m.s.State.Message = Requesting, req.Reason
	if m.s.Route != nil {
		m.s.State.Status = Updating
	}
}

// Abandon gives up the request that is out, if there is one.
func (m *Manager) Abandon(reason string) {
	if !m.Busy() {
		return
	}
	status := Unset
	if m.s.Route != nil {
		status = Active
	}
	m.end(status, Failed, reason)
}

// Poll returns the attempt to hand to the planner now, if one is due.
func (m *Manager) Poll(now time.Duration) (req Request, ok bool) {
	if m.s.InFlight && now >= m.s.Deadline {
		m.attemptFailed(fmt.Sprintf("no answer in %g s", m.cfg.PlannerTimeout))
	}
	if !m.Busy() || m.s.InFlight {
		return Request{}, false
	}
	m.s.LastID++
	m.s.Attempts++
	m.s.Request.ID, m.s.InFlight = m.s.LastID, true
	m.s.Deadline = now + time.Duration(m.cfg.PlannerTimeout*float64(time.Second))
	return m.s.Request, true
}

// Receive takes an answer. The error says why one was ignored, and is only
// worth logging: what else is wrong with an answer shows in the State.
func (m *Manager) Receive(a Answer) error {
	if !m.s.InFlight || a.ID != m.s.Request.ID {
		return fmt.Errorf("it answers request %d, which was abandoned", a.ID)
	}
	switch a.Outcome {
	case Planned:
		if invalid := a.Route.validate(); invalid != nil {
			m.end(Error, Failed, "the planner's answer is invalid: "+invalid.Error())
			break
		}
		return m.adopt(a.Route)
	case NoWay, InvalidMap:
		m.end(Error, a.Outcome, a.Message)
	default:
		m.attemptFailed(a.Message)
	}
	return nil
}

func (m *Manager) adopt(r Route) error {
	status := Active
	if m.s.Route != nil {
		if r.Version <= m.s.Route.Version {
			return fmt.Errorf("its version %d is not newer than %d, which is in force", r.Version, m.s.Route.Version)
		}
		status = Completed
	}
	m.s.Route, m.s.Passed, m.s.State.Version, m.s.Outbox.RouteChanged = &r, 0, r.Version, true
	m.end(status, Planned, m.s.Request.Reason)
	return nil
}

func (m *Manager) attemptFailed(cause string) {
	m.s.InFlight = false
	if m.s.Attempts > m.cfg.PlannerRetries {
		m.end(Error, Failed, fmt.Sprintf("the planner failed %d times; the last: %s", m.s.Attempts, cause))
	}
}

func (m *Manager) end(status Status, outcome Outcome, message string) {
	m.s.State.Status, m.s.State.Message = status, message
	m.s.Outcome, m.s.InFlight, m.s.Request = outcome, false, Request{}
}

// Advance notes that the first n waypoints of the route are behind the rover.
// It returns those that were not before.
func (m *Manager) Advance(n int) []Waypoint {
	if m.s.Route == nil || n <= m.s.Passed {
		return nil
	}
	passed := m.s.Route.Waypoints[m.s.Passed:min(n, len(m.s.Route.Waypoints))]
	m.s.Passed += len(passed)
	for _, w := range passed {
		if w.Label != "" {
			m.s.State.CurrentLabel = w.Label
		}
	}
	return passed
}

// Ahead returns the waypoints of the route that have not been passed.
func (m *Manager) Ahead() []Waypoint {
	if m.s.Route == nil {
		return nil
	}
	return m.s.Route.Waypoints[m.s.Passed:]
}

// MarshalJSON saves all but the settings.
func (m *Manager) MarshalJSON() ([]byte, error) { return json.Marshal(&m.s) }

// UnmarshalJSON restores what MarshalJSON saved into a new manager.
func (m *Manager) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &m.s) }

// Config holds the route manager's settings.
type Config struct {
	PlannerTimeout float64 `toml:"planner_timeout_sec"`
	PlannerRetries int     `toml:"planner_retry_count"`
	PublishRate    float64 `toml:"publish_rate_hz"`
}

// DefaultConfig returns the default settings.
func DefaultConfig() Config { return Config{PlannerTimeout: 5, PlannerRetries: 3, PublishRate: 1} }

// Validate reports every setting that is out of range.
func (c Config) Validate() error {
	var l check.List
	l.Between("planner_timeout_sec", c.PlannerTimeout, 0.01, 3600)
	l.Between("planner_retry_count", float64(c.PlannerRetries), 0, 100)
	l.Between("publish_rate_hz", c.PublishRate, 0.001, 100)
	return l.Err()
}
