package follow

import (
	"math"
	"slices"
	"time"

	"roverd/nav"
	"roverd/nav/guard"
)

const (
	trailStep    = 0.05             // metres between two poses
	maxTrailTurn = 0.4              // radians within one step, round which the rover could not reverse
	trailMargin  = guard.Margin     // metres beside the driven footprint that were free too
	trailLife    = 30 * time.Second // ground driven longer ago is no longer known to be free
	// maxStandTime is the time after which someone may have stepped in behind a rover that stands.
	maxStandTime = 4 * time.Second
)

// A trail is the way that the rover came in on, oldest first, in the odometry's frame.
type trail []trailPose

type trailPose struct {
	nav.Pose
	At time.Duration // when the rover was last there
}

func (f *Follower) trailLength() int { return int((f.cfg.RecoveryTarget + 1) / trailStep) }

// Observe records the trail. Call it on every tick, even when the follower is not driving.
func (f *Follower) Observe(v *View) {
	t, rover := f.s.Trail, v.Odometry.Frame()
	for len(t) > 1 && v.Moving.V < 0 && rover.Inner(t[len(t)-1].Point).X > 0 {
		t = t[:len(t)-1] // reversed over
	}
	stale := 0
	for stale < len(t)-1 && (v.Now-t[stale].At > trailLife || len(t)-stale > f.trailLength()) {
		stale++
	}
	t = slices.Delete(t, 0, stale)
	if math.Abs(v.Moving.V) > guard.Creep/10 {
		f.s.Moved = v.Now
	} else if v.Now-f.s.Moved > maxStandTime && !v.SeesBehind {
		t = t[:0]
	}
	here := trailPose{v.Odometry, v.Now}
	if len(t) == 0 {
		t = append(t, here)
	}
	switch since := t[len(t)-1].Relative(v.Odometry); {
	case math.Abs(since.Yaw) > maxTrailTurn || since.X < -trailStep:
		t = append(t[:0], here)
	case since.X >= trailStep && v.Moving.V >= 0:
		t = append(t, here)
	}
	f.s.Trail, f.s.LeftStart = t, f.s.LeftStart || v.Odometry.Norm() > f.body.Radius()
}

// back returns the point that lies so many metres back along the trail from pose, and how
// many of those metres the trail covers. Beyond its end it goes straight on.
func (t trail) back(pose nav.Pose, metres float64) (p nav.Point, covered float64) {
	for _, f := range slices.Backward(t) {
		step := pose.Dist(f.Point)
		if pose.Frame().Inner(f.Point).X >= 0 {
			continue
		}
		if covered+step >= metres {
			return pose.Lerp(f.Point, (metres-covered)/step), metres
		}
		pose, covered = f.Pose, covered+step
	}
	return pose.Advance(covered-metres, 0).Point, covered
}

// covers reports whether the tail of a rover at pose is over ground that has been driven.
func (t trail) covers(pose nav.Pose, body nav.Footprint) bool {
	driven := func(y float64) bool {
		corner := pose.Frame().Outer(nav.Point{X: -body.Rear, Y: y})
		return slices.ContainsFunc(t, func(f trailPose) bool { return body.Gap(f.Frame().Inner(corner)) <= trailMargin })
	}
	return driven(body.Width/2) && driven(-body.Width/2)
}
