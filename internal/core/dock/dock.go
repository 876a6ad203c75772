// Package dock drives the last stretch into a charger, and out again. It is part of the pure core.
package dock

import (
	"math"

	"roverd/internal/core/mission"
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

// ForGuard tells the guard of a rover at pose where the charger is.
func ForGuard(c site.Charger, pose nav.Pose) guard.Charger {
	return guard.Charger{Docked: pose.Relative(c.Pose), Inwards: c.Inwards(), Touch: c.Touch}
}

type phase uint8

const (
	aligning phase = iota
	entering
	looking
	creeping
	waiting
	retreating
)

// A Pilot is one manoeuvre, in or out. Its zero value is one that has not begun.
type Pilot struct {
	Phase    phase
	Attempts int      // that have failed
	Seconds  float64  // in this phase
	Standing float64  // seconds for which the rover has not followed its commands
	From     *float64 // where on the line backing out began
}

// Enter is one tick of docking. It never reports success: the caller stops calling once the
// battery charges. After a failure the rover stands on the contacts, if it could reach them.
func (p *Pilot) Enter(c site.Charger, v *follow.View, limits nav.Limits, sensesCurrent bool) (twist nav.Twist, failure string) {
	at := c.OnAxis(v.Pose.Compose(v.Pending))
	p.Seconds += v.Tick
	arrived := false
	switch p.Phase {
	case aligning:
		turn := nav.WrapAngle(c.Heading(at.X) - at.Yaw)
		twist.W = follow.TurnRate(turn, limits)
		kept := p.kept(twist, v, patience)
		arrived = math.Abs(turn) < 0.03 || c.Holds(v.Pose) || kept && math.Abs(turn) <= site.Aligned
		if kept && !arrived { // to drive on would scrape along what is in the way
			return nav.Twist{}, "there is no room to turn in front of it"
		}
	case entering:
		if c.Approach < 0 && !v.SeesBehind {
			return nav.Twist{}, "the rover would back in over ground that no LiDAR sees"
		}
		twist, arrived = along(c, at, 0)
		kept := p.kept(twist, v, patience)
		if kept && at.X < -site.ShortOf { // there is no current to wait for out here
			return nav.Twist{}, p.giveUp(at)
		}
		arrived = arrived || kept || p.Seconds <= v.Tick && at.X > -onTheSpot
	case looking:
		arrived = p.Seconds > slowLook || sensesCurrent && p.Seconds > quickLook
	case creeping:
		twist, arrived = along(c, at, site.Overshoot)
		twist = twist.Scale(0.5)
		arrived = arrived || p.kept(twist, v, quickLook)
	case waiting:
		if p.Seconds > lastLook || p.Seconds > slowLook && p.Attempts < attempts-1 {
			return nav.Twist{}, p.giveUp(at)
		}
	case retreating:
		twist, arrived = along(c, at, -math.Abs(c.Approach))
		if arrived || p.kept(twist, v, patience) {
			*p = Pilot{Attempts: p.Attempts + 1}
			return nav.Twist{}, ""
		}
	}
	if arrived {
		*p = Pilot{Phase: p.Phase + 1, Attempts: p.Attempts}
		return nav.Twist{}, ""
	}
	return twist, ""
}

// giveUp ends an attempt. After the last, it returns the cause.
func (p *Pilot) giveUp(at nav.Pose) (failure string) {
	if p.Attempts < attempts-1 {
		*p = Pilot{Phase: retreating, Attempts: p.Attempts}
		return ""
	}
	if at.X < -site.ShortOf {
		return "something is in the way into it"
	}
	return "no charging current flows"
}

// Leave is one tick of backing out: by distance, or if that is 0 as far as the charger's gate.
func (p *Pilot) Leave(c site.Charger, distance float64, v *follow.View) (nav.Twist, mission.Outcome) {
	at := c.OnAxis(v.Pose.Compose(v.Pending))
	if p.From == nil {
		if _, turn := c.WayIn(v.Pose); turn != 0 && at.X < -slowZone && distance == 0 {
			return nav.Twist{}, mission.Done // it has not got round to driving in
		}
		*p = Pilot{From: new(at.X)}
	}
	to := min(*p.From, -math.Abs(c.Approach))
	if distance > 0 {
		to = *p.From - distance
	}
	twist, arrived := along(c, at, to)
	switch kept := p.kept(twist, v, patience); {
	case arrived && !v.AtRest():
		return nav.Twist{}, mission.Going
	case arrived || kept && distance == 0 && c.Clears(v.Pose):
		return nav.Twist{}, mission.Done
	case kept:
		p.Standing = 0
		return nav.Twist{}, mission.Failed
	}
	return twist, mission.Going
}

// Outwards returns the motion with which the rover begins to leave.
func Outwards(c site.Charger) nav.Twist { return nav.Twist{V: -c.Inwards() * speed} }

// along steers a rover that is at a pose on the charger's line to x. Only 0 and overshoot lie inwards.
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

// kept reports whether the rover has wanted to move, and hardly has, for so many seconds.
func (p *Pilot) kept(want nav.Twist, v *follow.View, seconds float64) bool {
	share := 0.0 // of the wanted speed; it is summed, since one tick of a creep may hold no encoder count
	if want.V != 0 {
		share = v.Moving.V / want.V
	} else if want.W != 0 {
		share = v.Moving.W / want.W
	}
	p.Standing = max(0, p.Standing+v.Tick*(1-2*max(0, share)))
	return p.Standing > seconds
}
