package follow

import (
	"math"

	"roverd/nav"
)

// AlongLine returns the command that takes a rover at pose along the x axis of
// pose's frame, forwards or backwards, and stops it at x. It needs no route.
func (f *Follower) AlongLine(pose nav.Pose, x float64, v *View) nav.Twist {
	const aim = 0.4 // metres along the line
	left := math.Abs(x - pose.X)
	speed := math.Copysign(min(f.topSpeed(v), math.Sqrt(2*f.braking()*left), settleRate*left), x-pose.X)
	target := pose.Frame().Inner(nav.Point{X: pose.X + math.Copysign(aim, speed)})
	return nav.Twist{V: speed, W: speed * 2 * target.Y / target.Dot(target)}
}

// HasRoom reports whether the guard would let the rover keep up motion for a second.
func (f *Follower) HasRoom(motion nav.Twist, v *View) bool {
	return f.guard.Room(v.Obstacles, motion.V, motion.W) == 1 && (motion.V >= 0 || v.SeesBehind)
}
