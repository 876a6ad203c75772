// Package navigate drives one leg at a time: it has a route planned, follows it, and deals with
// what is in the way. The mission's Goto and every errand drive through it. It is part of the pure core.
package navigate

import (
	"encoding/json"
	"time"

	"roverd/fsm"
	"roverd/internal/core/estimate"
	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/nav"
	"roverd/nav/follow"
	"roverd/nav/route"
)

// Setup is what a Navigator is built from.
type Setup struct {
	Body         nav.Footprint
	Limits       nav.Limits
	Follow       follow.Config
	Route        route.Config
	RouteSummary bool
	BlockedWait  float64 // seconds
	LapRows      int     // the length of the waypoint list, if that ends where it starts
}

// Env is what a Navigator reads of the rest of the core, and where it reports to.
type Env struct {
	Estimate *estimate.Estimate
	Unmapped func() []nav.Point // on the map: all that the LiDARs have found and the map does not show
	Keepouts func() []string    // the zones in force
	Orders   *fleet.Book        // is told of the nodes that an order's leg passes
	Jobs     *msg.JobBoard
	Log      *event.Log
	// ExplainWall adds to a cause the mapped wall that no LiDAR sees, if one is within so many metres of a point.
	ExplainWall func(cause string, at nav.Point, within float64) string
}

// A Navigator owns the route manager and the follower.
type Navigator struct {
	setup Setup
	env   Env
	reach float64 // within which obstacles matter to the follower
	s     navigatorData

	// These last for one tick.
	view    follow.View
	motion  msg.MotionRequest
	mayFail bool // finding no way ends the leg with Blocked, and is no fault
}

type navigatorData struct {
	Manager  *route.Manager
	Follower *follow.Follower
	Leg      leg // of the Goto or the errand that is driving
	Failure  Failure
	// Epoch grows whenever something happens after which a route must be planned anew.
	Epoch       int
	EpochReason string
	Legs, Plans int // so far
	PlanJob     int // the pending job's ID, or 0
	LastQuery   int
	Errand      *errandData
	ErrandSteps *fsm.Machine[*Navigator]
}

// New returns a navigator with no leg.
func New(setup Setup, env Env) (*Navigator, error) {
	steps, err := Steps("detour", func(n *Navigator) *Navigator { return n })
	if err != nil {
		return nil, err
	}
	return &Navigator{setup: setup, env: env, reach: setup.Follow.Reach(setup.Body, setup.Limits), s: navigatorData{
		Manager:     route.NewManager(setup.Route),
		Follower:    follow.New(setup.Follow, setup.Body, setup.Limits),
		ErrandSteps: steps.New(func(n *Navigator, change fsm.Change) { n.env.Log.Change(change) }),
	}}, nil
}

func (n *Navigator) now() time.Duration { return n.env.Estimate.Now }

// Observe gives the navigator its own copy of this tick's constrained view. Call it on every tick, whoever drives.
func (n *Navigator) Observe(view follow.View) {
	n.view = view
	n.s.Follower.Observe(&n.view)
}

// LimitSpeed caps the speed for the rest of this tick. 0 is no limit.
func (n *Navigator) LimitSpeed(limit float64) { n.view.SpeedLimit = limit }

// Drive runs one tick of the leg; step must step the machine from Steps. With mayFail,
// finding no route ends that machine with Blocked; without, it raises a Failure.
func (n *Navigator) Drive(mayFail bool, step func() fsm.Result) (msg.MotionRequest, fsm.Result) {
	n.motion, n.mayFail = msg.MotionRequest{Motion: msg.Hold, Activity: msg.Traversing}, mayFail
	result := step()
	return n.motion, result
}

// AlongLine steers along a straight line to the point metres along it. at is the rover's pose in the line's frame.
func (n *Navigator) AlongLine(at nav.Pose, metres float64) nav.Twist {
	return n.s.Follower.AlongLine(at, metres, &n.view)
}

// Replan makes the leg ask for a new route before it drives on.
func (n *Navigator) Replan(reason string) {
	n.s.Epoch++
	n.s.EpochReason = reason
}

// MarshalJSON saves all but the setup.
func (n *Navigator) MarshalJSON() ([]byte, error) { return json.Marshal(&n.s) }

// UnmarshalJSON restores what MarshalJSON saved into a new navigator with the same setup.
func (n *Navigator) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &n.s) }
