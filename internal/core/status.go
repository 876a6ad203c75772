package core

import (
	"roverd/internal/core/mission"
	"roverd/internal/core/supervisor"
	"roverd/nav"
	"roverd/nav/guard"
	"roverd/nav/route"
)

// Status says what the rover is doing, and why.
type Status struct {
	Mode     supervisor.Mode  `json:"mode"`
	Activity mission.Activity `json:"activity"`
	supervisor.CaseStatus
	WaitingFor []string       `json:"waiting_for,omitempty"` // all that keeps the rover from moving off
	Breach     string         `json:"breach,omitempty"`      // of an invariant, on this tick
	State      string         `json:"state"`                 // the active states, joined by "/"
	Motion     mission.Motion `json:"motion"`
	Guard      guard.Verdict  `json:"guard"`
	Mission    mission.Phase  `json:"mission"`
	Paused     bool           `json:"paused"`
	Placed     bool           `json:"placed"` // the pose fits the map, or there is none
	Pose       nav.Pose       `json:"pose"`
	Battery    float64        `json:"battery"` // the charge as a fraction; -1 if it is not known
	Route      route.State    `json:"route"`
	Pace       Pace           `json:"loop"`
}

func (c *Core) status(s *Status, verdict guard.Verdict) {
	if c.path = c.appendPath(c.path[:0]); string(c.path) != c.s.Path {
		c.s.Path = string(c.path)
	}
	*s = Status{
		Mode: c.s.Supervisor.Mode(), Activity: c.order.Activity, CaseStatus: s.CaseStatus,
		WaitingFor: c.failedChecks(s.WaitingFor[:0]), Breach: c.s.Breach, State: c.s.Path, Motion: c.order.Motion, Guard: verdict,
		Mission: c.s.Mission.Phase(), Pose: c.s.Senses.View().Pose, Battery: -1, Route: c.s.Mission.RouteState(), Pace: c.in.Pace,
		Paused: c.facts.Paused, Placed: c.s.Senses.Placed(),
	}
	c.s.Supervisor.Case(&s.CaseStatus)
	if s.Mission == mission.Complete && !c.s.Supervisor.Durable().Concluded {
		s.Mission = mission.Running // until the ground has been told
	}
	if c.s.Gauge.Known() && c.batteryHeard() {
		s.Battery = c.s.Gauge.Charge()
	}
	if c.s.Operator.Doubt != "" {
		s.WaitingFor = append(s.WaitingFor, "an operator, as the state file could not be trusted")
	}
}

// appendPath appends the supervisor's active states, and below them those of the mission or the errand.
func (c *Core) appendPath(buf []byte) []byte {
	buf = c.s.Supervisor.AppendPath(buf)
	if !routed(c.orders.Duty) {
		return buf
	}
	if long := c.s.Mission.AppendPath(append(buf, '/')); len(long) > len(buf)+1 {
		return long
	}
	return buf
}
