package mission

import (
	"errors"
	"math"

	"roverd/fsm"
	"roverd/internal/core/msg"
	"roverd/internal/core/navigate"
	"roverd/nav"
	"roverd/nav/follow"
)

// taskBlockedAfter is the seconds for which a task may fail to move before it counts as blocked.
const taskBlockedAfter = 10.0

func taskTypes() []fsm.TaskType[*Runner] {
	failures, claims := []string{navigate.Blocked}, []string{wheels}
	return []fsm.TaskType[*Runner]{
		{Name: "heading", Failures: failures, Claims: claims, New: func() fsm.Task[*Runner] { return &headingTask{} }},
		{Name: "distance", Failures: failures, Claims: claims, New: func() fsm.Task[*Runner] { return &distanceTask{} }},
	}
}

// A mover is what the tasks share: it drives, and notices when the rover does not follow.
type mover struct {
	Standing float64 // seconds
}

func (*mover) Teardown(r *Runner) { r.env.Navigator.ClearFailure() }

// move asks for twist, unless allowed is false.
func (m *mover) move(r *Runner, twist nav.Twist, allowed bool) (failure fsm.Result) {
	if allowed {
		r.motion.Twist = twist
	}
	r.motion.Motion, r.motion.Activity = msg.Follow, msg.Traversing
	m.Standing += r.env.Estimate.Tick
	if twist == (nav.Twist{}) || !r.env.Estimate.AtRest() {
		m.Standing = 0
	}
	if m.Standing < taskBlockedAfter {
		return fsm.Result{}
	}
	m.Standing = 0
	cause := r.env.Navigator.ExplainStop("something is in the way of the task")
	if !allowed {
		cause = "the task would reverse onto ground that no LiDAR sees"
	}
	if r.s.Machine.Handles(navigate.Blocked) {
		return fsm.Done(navigate.Blocked, cause)
	}
	r.env.Navigator.ReportBlocked(cause, twist)
	return fsm.Result{}
}

func required(key string, v *float64, lo, hi float64) error {
	if v == nil {
		return &fsm.Error{Setting: key, Err: errors.New("is missing")}
	}
	return checkRange(key, *v, lo, hi)
}

// headingTask turns on the spot to a bearing on the map.
type headingTask struct {
	mover
	settings struct {
		Degrees *float64 `toml:"heading_deg"`
	}
}

func (t *headingTask) Configure(layer fsm.Settings) error { return layer.Decode(&t.settings) }
func (t *headingTask) Validate() error                    { return required("heading_deg", t.settings.Degrees, -360, 360) }
func (*headingTask) Start(*Runner)                        {}

func (t *headingTask) Run(r *Runner) fsm.Progress {
	off := nav.WrapAngle(nav.Radians(*t.settings.Degrees) - r.env.Estimate.Pose.Yaw)
	return fsm.Progress{Error: off, Rate: r.env.Estimate.Moving.W, Failure: t.move(r, r.turnBy(off), true)}
}

func (r *Runner) turnBy(angle float64) (twist nav.Twist) {
	const closeEnough = 0.003 // radians; about what the encoders can tell
	if left := angle - r.env.Estimate.Pending.Yaw; math.Abs(left) > closeEnough {
		twist.W = follow.TurnRate(left, r.setup.Limits)
	}
	return twist
}

// distanceTask drives straight on, or straight back.
type distanceTask struct {
	mover
	settings struct {
		Metres *float64 `toml:"distance"`
	}
	From nav.Pose // in the odometry's frame, which does not jump
}

func (t *distanceTask) Configure(layer fsm.Settings) error { return layer.Decode(&t.settings) }
func (t *distanceTask) Validate() error                    { return required("distance", t.settings.Metres, -1e4, 1e4) }
func (t *distanceTask) Start(r *Runner) {
	t.From = r.env.Estimate.LastOdometry.Compose(r.env.Estimate.Pending)
}

func (t *distanceTask) Run(r *Runner) fsm.Progress {
	const closeEnough = 0.002 // metres
	here := t.From.Relative(r.env.Estimate.LastOdometry)
	var twist nav.Twist
	if soon := here.Compose(r.env.Estimate.Pending); math.Abs(*t.settings.Metres-soon.X) > closeEnough {
		twist = r.env.Navigator.AlongLine(soon, *t.settings.Metres)
	}
	// Taking back an overshoot is reversing over ground just driven.
	allowed := twist.V >= 0 || *t.settings.Metres > 0 || r.env.Estimate.SeesBehind
	return fsm.Progress{Error: *t.settings.Metres - here.X, Rate: r.env.Estimate.Moving.V, Failure: t.move(r, twist, allowed)}
}
