package follow

import (
	"math"

	"roverd/nav"
	"roverd/nav/guard"
)

// triggerScans is how many scans in a row must show a near obstacle. Noise, or the floor seen while pitching, lasts
// fewer.
const triggerScans = 5

type trigger struct {
	Scans int
	Side  float64 // of the nearest point: positive is left
}

// Triggered reports whether something has stood so near ahead, for so long, that the rover should back off.
func (f *Follower) Triggered() bool {
	return f.cfg.RecoveryEnabled && f.s.Trigger.Scans >= triggerScans
}

func (f *Follower) watchCorridor(v *View) {
	if !v.NewScan || v.MidRound {
		return
	}
	gap, side := f.corridor(v.Obstacles[:v.Fresh])
	turning := f.s.Steering.Pivot != 0 || f.s.Steering.Escape.Active
	// Ignore an obstacle that the rover is turning away from or will stop short of, unless the route runs through it.
	avoided := turning || gap > f.straightOn()+guard.Margin
	if gap >= f.cfg.RecoveryTrigger || avoided && !f.onRoute(v.Pose.Frame().Outer(nav.Point{X: f.body.Front + gap, Y: side})) {
		f.s.Trigger = trigger{}
		return
	}
	f.s.Trigger = trigger{Scans: f.s.Trigger.Scans + 1, Side: side}
}

// corridor returns the gap between the bumper and the nearest point straight ahead of it,
// and that point's y. It is a rectangle, since a cone would miss the bumper's corners.
func (f *Follower) corridor(points []nav.Point) (gap, side float64) {
	gap = math.Inf(1)
	for _, p := range points {
		if ahead := p.X - f.body.Front; ahead > 0 && ahead < gap && math.Abs(p.Y) < f.body.Width/2+guard.Margin {
			gap, side = ahead, p.Y
		}
	}
	return gap, side
}

// onRoute reports whether the rover would run into p, a point on the map just ahead, if it kept to the unbent route.
func (f *Follower) onRoute(p nav.Point) bool {
	path := &f.s.Path
	end := min(f.s.Progress+f.body.Front+f.cfg.RecoveryTrigger+spacing, path.S[f.s.Stop]-f.cfg.GoalTolerance)
	for s := f.s.Progress; s < end; s += spacing {
		if t, d := p.Project(path.at(s), path.at(min(s+spacing, end))); t > 0 && t < 1 && d < f.body.Width/2+guard.Margin {
			return true
		}
	}
	return false
}

// straightOn returns the metres to the next stop or sharp corner. A wall beyond that is not in the way.
func (f *Follower) straightOn() float64 {
	const sharp = 0.7 // radians
	b := f.s.Band
	for i := b.segment(f.s.Progress); i < len(b) && b[i].S < f.s.Progress+f.cfg.RecoveryTrigger; i++ {
		if b.turn(i, bendSpan) > sharp && b[i].Gap > guard.Margin {
			return max(0, b[i].S-f.s.Progress)
		}
	}
	_, left := f.nextStop()
	return max(0, left-f.cfg.GoalTolerance)
}
