package core

import (
	"log/slog"
	"strings"
	"time"

	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
	"roverd/internal/core/supervisor"
	"roverd/nav"
	"roverd/nav/guard"
	"roverd/nav/route"
)

// Status says what the rover is doing, and why.
type Status struct {
	Mode     supervisor.Mode `json:"mode"`
	Activity msg.Activity    `json:"activity"`
	supervisor.CaseStatus
	WaitingFor []string         `json:"waiting_for,omitempty"` // all that keeps the rover from moving off
	Breach     string           `json:"breach,omitempty"`      // of an invariant, on this tick
	State      string           `json:"state"`                 // the active states, joined by "/"
	Motion     msg.Motion       `json:"motion"`
	Guard      guard.Verdict    `json:"guard"`
	Mission    msg.MissionPhase `json:"mission"`
	Paused     bool             `json:"paused"`
	Placed     bool             `json:"placed"` // the pose fits the map, or there is none
	Pose       nav.Pose         `json:"pose"`
	Battery    float64          `json:"battery"` // the charge as a fraction; -1 if it is not known
	Route      route.State      `json:"route"`
	Pace       Pace             `json:"loop"`
}

// report is the last stage: it fills in all of the outputs but the guarded command.
func (c *Core) report(motion msg.MotionRequest, out *Outputs) {
	out.Wheels = c.setup.Estimate.Drive.Wheels(out.Command)
	chargesInPlace := c.setup.Charging.InPlace && c.Charging.Need() == supervisor.ChargeHere && !c.Charging.Docked()
	out.Panels = chargesInPlace && c.decision.Duty == supervisor.Stand && c.facts.AtRest
	out.Published = c.Navigator.Dispatch()
	out.Restart = c.restart(out.Restart[:0])
	c.Relocaliser.dispatch()
	c.explainWait()
	c.post(out)
	c.status(&out.Status, motion)
	out.OrderNews, c.book.Changed = c.book.Changed, false
	out.Remember = c.worthRemembering(out.OrderNews)
	out.Jobs, out.Cancelled, out.Replies, out.Events = c.jobs.Submitted, c.jobs.Cancelled, c.Operator.replies, c.log.Events
}

// restart answers the supervisor's reboots: it appends the sensors to restart, or starts relocalisation.
func (c *Core) restart(sensors []sensor.ID) []sensor.ID {
	for _, fault := range c.decision.Restart {
		if fault == supervisor.Localization {
			c.Relocaliser.start()
		}
		if fault == supervisor.Drive {
			c.Watchdog.StalledUntil = 0
		}
		if kind, ok := fault.Sensor(); ok {
			sensors = append(sensors, c.estimate.Oldest[kind].ID)
			c.log.Addf(slog.LevelInfo, event.Restart, kind.String(), "restarting the %s", kind)
		}
	}
	return sensors
}

// explainWait tells, once, what a rover that has been switched on is still waiting for.
func (c *Core) explainWait() {
	const patience = time.Second
	if c.WaitTold || c.in.Now-c.Watchdog.Since < patience {
		return
	}
	c.WaitTold = true
	if c.decision.Duty == supervisor.Checking && !c.facts.Ready {
		c.log.Addf(slog.LevelWarn, event.Fault, "", "the rover waits for %s", strings.Join(appendFailedChecks(nil, &c.estimate), ", and for "))
	}
}

func (c *Core) status(s *Status, motion msg.MotionRequest) {
	c.path = c.appendPath(c.path[:0])
	if string(c.path) != c.Path { // a new string only when it changes
		c.Path = string(c.path)
	}
	est := &c.estimate
	*s = Status{
		Mode: c.Supervisor.Mode(), Activity: motion.Activity, CaseStatus: s.CaseStatus,
		WaitingFor: appendFailedChecks(s.WaitingFor[:0], est), Breach: c.Guard.Breach, State: c.Path, Motion: motion.Motion, Guard: s.Guard,
		Mission: c.Mission.Phase(), Pose: est.Pose, Battery: -1, Route: c.Navigator.RouteState(), Pace: c.in.Pace,
		Paused: c.facts.Paused, Placed: est.Localised,
	}
	c.Supervisor.Case(&s.CaseStatus)
	if s.Mission == msg.MissionComplete && !c.Supervisor.Durable().Concluded {
		s.Mission = msg.MissionRunning // until the fleet manager has been told
	}
	if est.Battery.Known && !stale(est, sensor.Battery) {
		s.Battery = est.Battery.Charge
	}
	if c.Operator.Required != "" {
		s.WaitingFor = append(s.WaitingFor, "an operator, as the state file could not be trusted")
	}
}

// appendPath appends the supervisor's active states, and below them those of the errand or the mission.
func (c *Core) appendPath(buf []byte) []byte {
	buf = c.Supervisor.AppendPath(buf)
	if !navigates(c.decision.Duty) {
		return buf
	}
	long := append(buf, '/') //nolint:gocritic // buf stays as it is, in case nothing follows
	if c.Navigator.OnErrand() {
		long = c.Navigator.AppendErrandPath(long)
	} else {
		long = c.Mission.AppendPath(long)
	}
	if len(long) > len(buf)+1 {
		return long
	}
	return buf
}
