package charging

import (
	"math"

	"roverd/internal/core/msg"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/follow"
	"roverd/nav/guard"
)

const (
	attempts  = 3
	slowZone  = 0.15 // metres before the pose from which the rover creeps
	onTheSpot = 0.02 // metres short of the pose from which a rover that stands there already first looks for current
	speed     = 0.15 // metres a second, further out

	// Seconds to wait for a sign of charging. Current shows sooner than a lasting rise
	// in voltage, and some chargers take half a minute to start.
	quickLook, slowLook, lastLook = 2.0, 10.0, 40.0
	patience                      = 10.0 // seconds of being kept from moving
)

type phase uint8

const (
	aligning phase = iota
	entering
	looking
	creeping
	waiting
	retreating
)

// A pilot steers one manoeuvre along a charger's axis, in or out. Its zero value is one that has not begun.
type pilot struct {
	Phase    phase
	Attempts int      // that have failed
	Seconds  float64  // in this phase
	Standing float64  // seconds for which the rover has not followed its commands
	From     *float64 // where on the axis backing out began
}

// enter is one tick of docking. It never reports success: the caller stops calling once the
// battery charges. After a failure the rover stands on the contacts, if it could reach them.
func (p *pilot) enter(c site.Charger, v *follow.View, limits nav.Limits, hasCurrentSensor bool) (twist nav.Twist, failure string) {
	at := c.OnAxis(v.Pose.Compose(v.Pending))
	p.Seconds += v.Tick
	arrived := false
	switch p.Phase {
	case aligning:
		turn := nav.WrapAngle(c.Heading(at.X) - at.Yaw)
		twist.W = follow.TurnRate(turn, limits)
		stalled := p.watchStall(twist, v, patience)
		arrived = math.Abs(turn) < 0.03 || c.Holds(v.Pose) || stalled && math.Abs(turn) <= site.Aligned
		if stalled && !arrived { // to drive on would scrape along what is in the way
			return nav.Twist{}, "there is no room to turn in front of it"
		}
	case entering:
		if c.Approach < 0 && !v.SeesBehind {
			return nav.Twist{}, "the rover would back in over ground that no LiDAR sees"
		}
		twist, arrived = along(c, at, 0)
		stalled := p.watchStall(twist, v, patience)
		if stalled && at.X < -site.ShortOf { // there is no current to wait for out here
			return nav.Twist{}, p.giveUp(at)
		}
		arrived = arrived || stalled || p.Seconds <= v.Tick && at.X > -onTheSpot
	case looking:
		arrived = p.Seconds > slowLook || hasCurrentSensor && p.Seconds > quickLook
	case creeping:
		twist, arrived = along(c, at, site.Overshoot)
		twist = twist.Scale(0.5)
		stalled := p.watchStall(twist, v, quickLook)
		arrived = arrived || stalled
	case waiting:
		if p.Seconds > lastLook || p.Seconds > slowLook && p.Attempts < attempts-1 {
			return nav.Twist{}, p.giveUp(at)
		}
	case retreating:
		twist, arrived = along(c, at, -math.Abs(c.Approach))
		stalled := p.watchStall(twist, v, patience)
		if arrived || stalled {
			*p = pilot{Attempts: p.Attempts + 1}
			return nav.Twist{}, ""
		}
	}
	if arrived {
		*p = pilot{Phase: p.Phase + 1, Attempts: p.Attempts}
		return nav.Twist{}, ""
	}
	return twist, ""
}

// giveUp ends an attempt. After the last, it returns the cause.
func (p *pilot) giveUp(at nav.Pose) (failure string) {
	if p.Attempts < attempts-1 {
		*p = pilot{Phase: retreating, Attempts: p.Attempts}
		return ""
	}
	if at.X < -site.ShortOf {
		return "something is in the way into it"
	}
	return "no charging current flows"
}

// leave is one tick of backing out: by distance, or if that is 0 as far as the charger's gate.
func (p *pilot) leave(c site.Charger, distance float64, v *follow.View) (nav.Twist, msg.Outcome) {
	at := c.OnAxis(v.Pose.Compose(v.Pending))
	if p.From == nil {
		if _, turn := c.WayIn(v.Pose); turn != 0 && at.X < -slowZone && distance == 0 {
			return nav.Twist{}, msg.Done // it has not got round to driving in
		}
		*p = pilot{From: new(at.X)}
	}
	to := min(*p.From, -math.Abs(c.Approach))
	if distance > 0 {
		to = *p.From - distance
	}
	twist, arrived := along(c, at, to)
	stalled := p.watchStall(twist, v, patience)
	switch {
	case arrived && !v.AtRest():
		return nav.Twist{}, msg.InProgress
	case arrived || stalled && distance == 0 && c.Clears(v.Pose):
		return nav.Twist{}, msg.Done
	case stalled:
		p.Standing = 0
		return nav.Twist{}, msg.Failed
	}
	return twist, msg.InProgress
}

// along steers a rover that is at a pose on the charger's axis to x. Only 0 and overshoot lie inwards.
func along(c site.Charger, at nav.Pose, x float64) (twist nav.Twist, arrived bool) {
	const aim, closeEnough = 0.2, 0.004 // metres
	direction, pace := -1.0, speed
	if x == 0 || x == site.Overshoot {
		direction, pace = 1, min(speed, guard.DockingSpeed+max(0, -slowZone-at.X))
	}
	left := direction * (x - at.X)
	if left < closeEnough {
		return nav.Twist{}, true
	}
	pace = direction * min(pace, 0.01+2*left)
	target := at.Frame().Inner(nav.Point{X: at.X + direction*aim, Y: c.Offset(at.X + direction*aim)})
	twist = nav.Twist{V: pace * c.Inwards(), W: pace * 2 * target.Y / target.Dot(target)}
	if at.X > -slowZone/2 { // between the charger's guides there is no room to steer
		twist.W = 0
	}
	return twist, false
}

// watchStall counts the time in which the rover has wanted to move and hardly has, and reports whether that is over a limit in seconds.
func (p *pilot) watchStall(want nav.Twist, v *follow.View, seconds float64) bool {
	share := 0.0 // of the wanted speed; it is summed, since one tick of a creep may hold no encoder count
	if want.V != 0 {
		share = v.Moving.V / want.V
	} else if want.W != 0 {
		share = v.Moving.W / want.W
	}
	p.Standing = max(0, p.Standing+v.Tick*(1-2*max(0, share)))
	return p.Standing > seconds
}
