// Package mission runs the rover's mission: a statechart whose states ask the navigator
// to drive and the charging controller to dock. It is part of the pure core.
package mission

import (
	"time"

	"roverd/fsm"
	"roverd/internal/core/charging"
	"roverd/internal/core/estimate"
	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/internal/core/navigate"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/route"
)

// Setup is what a Runner is built from.
type Setup struct {
	Script        *Script // nil: there is no mission
	AutoStart     bool
	Limits        nav.Limits
	GoalTolerance float64
}

// Env is what the mission's states read, and what they work through.
type Env struct {
	Estimate  *estimate.Estimate
	Site      *site.Site
	Keepouts  site.Switches // only the mission sets them
	Navigator *navigate.Navigator
	Charging  *charging.Controller
	Orders    *fleet.Book
	Log       *event.Log
}

// A Runner runs one mission at a time. It is the context of the mission's states.
type Runner struct {
	setup       Setup
	env         Env
	orderScript *Script
	s           runnerData

	// These last for one tick.
	motion  msg.MotionRequest
	reports []string
}

type runnerData struct {
	Phase       msg.MissionPhase `json:"phase"`
	Goal        *route.Mission   `json:"ordered,omitempty"`  // an operator's goal, which has replaced the configured mission
	Fleet       bool             `json:"fleet,omitempty"`    // the fleet manager's order has replaced it
	Book        *fleet.Book      `json:"book"`               // the same as Env.Orders
	Starting    bool             `json:"starting,omitempty"` // the machine starts on the next Run
	Options     []activeOptions  `json:"options,omitempty"`  // outermost first
	ShortOfGoal bool             `json:"short,omitempty"`    // the last Goto has not reached its goal
	// Clock is the mission's own, which runs on from where it was before a restart.
	Clock   time.Duration         `json:"clock"`
	Offset  *time.Duration        `json:"offset"` // of Clock from the loop's; nil until the first tick after a restart
	Machine *fsm.Machine[*Runner] `json:"machine"`
}

// New returns a runner, with the configured mission begun if it starts by itself.
func New(setup Setup, env Env) (*Runner, error) {
	script, err := orderScript()
	if err != nil {
		return nil, err
	}
	r := &Runner{setup: setup, env: env, orderScript: script}
	r.s = runnerData{Phase: msg.NoMission, Book: env.Orders, Offset: new(time.Duration)}
	if setup.Script != nil && setup.AutoStart {
		r.begin(setup.Script, nil)
	}
	return r, nil
}

func observe(r *Runner, c fsm.Change) { r.env.Log.Change(c) }

func (r *Runner) now() time.Duration { return r.s.Clock }

// BeginTick advances the mission's clock. Call it on every tick, whoever drives.
func (r *Runner) BeginTick(now time.Duration) {
	if r.s.Offset == nil {
		r.s.Offset = new(r.s.Clock - now)
	}
	r.s.Clock, r.reports = now+*r.s.Offset, r.reports[:0]
}

// Phase returns how far the mission has got.
func (r *Runner) Phase() msg.MissionPhase { return r.s.Phase }

// Achieved reports whether the mission's last Goto, if it had one, ended at its goal with every checkpoint visited.
func (r *Runner) Achieved() bool { return !r.s.ShortOfGoal }

// Run runs one tick of the mission, and returns the motion that it requests.
func (r *Runner) Run() msg.MotionRequest {
	r.motion = msg.MotionRequest{Motion: msg.Hold, Activity: msg.Idle}
	navigator, limit := r.env.Navigator, r.SpeedLimit()
	if r.s.Fleet {
		limit = r.s.Book.SpeedLimit(r.env.Estimate.Pose.Point, navigator.Dynamics())
	}
	navigator.LimitSpeed(limit)
	if r.s.Starting {
		r.launch()
		return r.motion
	}
	r.s.Machine.Continue(r)
	result := r.s.Machine.Step(r)
	if result.Finished() {
		r.s.Phase = msg.MissionComplete
	}
	return r.motion
}

// Suspend freezes the mission, if there is one, where it is until the next Run.
func (r *Runner) Suspend() {
	if r.s.Machine != nil {
		r.s.Machine.Suspend(r)
	}
}

// AppendPath appends the active states to buf.
func (r *Runner) AppendPath(buf []byte) []byte {
	if r.s.Phase != msg.MissionRunning {
		return buf
	}
	return r.s.Machine.AppendPath(r, buf)
}
