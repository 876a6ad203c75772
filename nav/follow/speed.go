package follow

import (
	"math"

	"roverd/nav"
	"roverd/nav/guard"
)

const (
	// Braking and turning are planned with this share of the limits, which
	// leaves the rest for corrections and for the guard.
	limitShare = 0.7
	// blockedGap is the gap below which the band counts as blocked.
	blockedGap = 0.015
	// A bend is measured over bendSpan stations on either side, and may take bendLength metres to turn.
	bendSpan   = 3
	bendLength = 0.55
	// settleRate, per second, eases the last centimetres of a stop.
	settleRate = 4.0
)

func (f *Follower) braking() float64 { return limitShare * f.limits.Accel }

func (f *Follower) topSpeed(v *View) float64 {
	top := min(f.cfg.TargetVelocity, f.limits.Speed)
	if v.SpeedLimit > 0 {
		return min(top, v.SpeedLimit)
	}
	return top
}

// speed returns the highest speed from which the rover can still slow down in time for every bend, obstacle and stop
// on the band.
func (f *Follower) speed(pose nav.Pose, v *View) (speed float64, blocked bool) {
	b, here := f.s.Band, f.s.Band.segment(f.s.Progress)
	speed = f.topSpeed(v)
	first, broken := f.firstNarrower(b, blockedGap, v)
	ahead, from := 0.0, b.at(f.s.Progress)
	for i := here; i < len(b); i++ {
		if i > here {
			ahead, from = ahead+from.Dist(b[i].Point), b[i].Point
		}
		if broken && i == first {
			room := ahead - f.cfg.AvoidDist
			return min(speed, f.stoppingSpeed(room)), room <= stopShort
		}
		there := min(f.bendSpeed(b.turn(i, bendSpan)), f.gapSpeed(b[i].Gap))
		speed = min(speed, math.Sqrt(there*there+2*f.braking()*ahead))
	}
	at, left := f.nextStop()
	return min(speed, f.stoppingSpeed(max(left, pose.Dist(at))-stopShort)), false
}

// firstNarrower returns the first station ahead whose gap is under limit.
func (f *Follower) firstNarrower(b band, limit float64, v *View) (i int, found bool) {
	for i = b.segment(f.s.Progress) + 1; i < len(b) && f.s.Path.S[f.s.Stop]-b[i].S >= f.cfg.GoalTolerance; i++ {
		// Without room to turn, the rover will not have the poses that the nearest stations assume; makeRoom handles that.
		if b[i].Gap < limit && (b[i].S-f.s.Progress > f.body.Radius()+f.body.Rear || f.turnClearance(nav.Point{}, v.Obstacles) >= 0) {
			return i, true
		}
	}
	return 0, false
}

func (f *Follower) stoppingSpeed(room float64) float64 {
	const crawl = 0.03
	room = max(room, 0)
	return min(math.Sqrt(2*f.braking()*room), settleRate*room) + crawl
}

// bendSpeed returns the speed at which the rover can turn by angle within bendLength.
func (f *Follower) bendSpeed(angle float64) float64 {
	seconds := max(angle/(limitShare*f.limits.Turn), 2*math.Sqrt(angle/f.limits.TurnAccel))
	// The sharper the corner, the more of the speed would carry the rover wide.
	onward := max(0, math.Cos(angle))
	return max(guard.Creep, onward*bendLength/max(seconds, 1e-3))
}

// gapSpeed falls from the configured speed, at lidar_avoid_dist, to a creep at the guard's margin.
func (f *Follower) gapSpeed(gap float64) float64 {
	open := max(0, min(1, (gap-guard.Margin)/(f.cfg.AvoidDist-guard.Margin)))
	return guard.Creep + open*max(0, min(f.cfg.TargetVelocity, f.limits.Speed)-guard.Creep)
}
