// Package mission runs the rover's mission: a statechart whose states use the
// route manager and the follower. It is part of the pure core.
package mission

import (
	"time"

	"roverd/fsm"
	"roverd/internal/core/estimate"
	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/follow"
	"roverd/nav/route"
)

// Setup is what a Runner is built from.
type Setup struct {
	Body         nav.Footprint
	Limits       nav.Limits
	Follow       follow.Config
	Route        route.Config
	RouteSummary bool
	Keepouts     []site.Keepout
	Chargers     []string // their labels
	LapRows      int      // the length of the waypoint list, if that ends where it starts
	Script       *Script  // nil: there is no mission
	AutoStart    bool
	BlockedWait  float64 // seconds
}

// A Phase says how far the mission has got.
type Phase string

// The phases of a mission.
const (
	None     Phase = "none"
	Running  Phase = "running"
	Complete Phase = "complete"
)

// A Runner owns the mission, the route manager and the follower. It is the context of the mission's states.
type Runner struct {
	setup  Setup
	senses *estimate.Senses
	view   *follow.View
	log    *event.Log
	jobs   *msg.JobBoard
	reach  float64 // within which obstacles matter to the follower

	orders *Script

	s runnerData

	// These last for one tick.
	order   Order
	reports []string
}

type runnerData struct {
	Phase    Phase
	Ordered  *route.Mission // an operator's goal, which has replaced the configured mission
	Fleet    bool           // or the order in Book has
	Book     fleet.Book
	Starting bool // the machine starts on the next Run
	Trouble  Trouble
	// Epoch grows whenever something happens after which a route must be planned anew.
	Epoch       int
	EpochReason string
	Keepouts    []bool // in force, in the order of the setup's
	LastQuery   int
	Options     []activeOptions // outermost first
	Manager     *route.Manager
	Follower    *follow.Follower
	Leg         leg  // of the Goto or the errand that has the wheels
	Legs, Plans int  // so far
	Short       bool // the last Goto has not reached its goal
	Wish        Wish
	Errand      *errandData
	ErrandSteps *fsm.Machine[*Runner]
	// The mission's clock runs on from where it was before a restart.
	ResumeAt *time.Duration
	Offset   time.Duration
	Machine  *fsm.Machine[*Runner]
}

// New returns a runner that sees through s and tells of what happens in log.
func New(setup Setup, s *estimate.Senses, jobs *msg.JobBoard, log *event.Log) (*Runner, error) {
	steps, err := gotoSteps("detour")
	if err != nil {
		return nil, err
	}
	r := &Runner{setup: setup, senses: s, view: s.View(), log: log, jobs: jobs, reach: setup.Follow.Reach(setup.Body, setup.Limits)}
	if r.orders, err = orderScript(); err != nil {
		return nil, err
	}
	r.s = runnerData{
		Phase:       None,
		ErrandSteps: steps.New(observe),
		Keepouts:    enabled(setup.Keepouts),
		Manager:     route.NewManager(setup.Route),
		Follower:    follow.New(setup.Follow, setup.Body, setup.Limits),
	}
	if setup.Script != nil && setup.AutoStart {
		r.begin(setup.Script, nil)
	}
	return r, nil
}

func observe(r *Runner, c fsm.Change) { r.log.Change(c) }

func (r *Runner) now() time.Duration { return r.log.Now + r.s.Offset }

// Phase returns how far the mission has got.
func (r *Runner) Phase() Phase { return r.s.Phase }

// Run is one tick of the mission. It returns what the mission wants of the wheels.
func (r *Runner) Run() Order {
	r.EndErrand()
	if r.prepare(Idle); r.launch() {
		return r.order
	}
	r.s.Machine.Continue(r)
	if result := r.s.Machine.Step(r); result.Finished() {
		r.s.Phase = Complete
	}
	return r.order
}

func (r *Runner) prepare(activity Activity) {
	r.order = Order{Motion: Hold, Activity: activity}
	r.view.SpeedLimit = r.speedLimit()
	r.fence()
}

// Suspend freezes the mission, if there is one, where it is until the next Run.
func (r *Runner) Suspend() {
	if r.s.Machine != nil {
		r.s.Machine.Suspend(r)
	}
}

// Replan makes a running Goto ask for an update before it drives on.
func (r *Runner) Replan(reason string) {
	r.s.Epoch++
	r.s.EpochReason = reason
}

// AppendPath appends the active states, of the errand if there is one, to buf.
func (r *Runner) AppendPath(buf []byte) []byte {
	if r.s.Errand != nil {
		return r.s.ErrandSteps.AppendPath(r, buf)
	}
	if r.s.Phase != Running {
		return buf
	}
	return r.s.Machine.AppendPath(r, buf)
}
