package gridplan

import (
	"math"

	"roverd/nav"
)

const (
	sweepStride   = 0.04 // metres that a corner moves between the poses tested
	minPatch      = 0.01 // metres; an overlap smaller than this may be missed
	maxCollisions = 32   // from one path
)

func (w *world) nearCollision(p nav.Point) bool {
	for _, s := range w.collisions {
		if d := s.centre.Sub(p); d.Dot(d) < s.radius*s.radius {
			return true
		}
	}
	return false
}

// findCollisions drives the rover's rectangle along a path, and returns the places
// where it hits something. The ends do not count: no other way would avoid them.
func (w *world) findCollisions(path []nav.Point) []disc {
	var collisions []disc
	radius := w.footprint.Radius()
	outline := boxOf(w.footprint.Corners()[0], w.footprint.Corners()[2])
	// test returns how much further the rover can surely go.
	test := func(pose nav.Pose) float64 {
		room := w.solid(pose.Point, w.preferred).dist
		known := len(collisions) > 0 && collisions[len(collisions)-1].centre.Dist(pose.Point) < collisions[len(collisions)-1].radius
		atEnd := min(pose.Dist(path[0]), pose.Dist(path[len(path)-1])) < w.turn
		if room < radius && !known && !atEnd && len(collisions) < maxCollisions && w.hits(pose.Frame(), outline) {
			collisions = append(collisions, disc{pose.Point, max(room, w.limit)})
		}
		return max(sweepStride, room-radius)
	}
	var yaw float64
	for i, a := range path[:len(path)-1] {
		b := path[i+1]
		heading, length := b.Sub(a).Angle(), a.Dist(b)
		if turn := nav.WrapAngle(heading - yaw); i > 0 {
			for swept := sweepStride; swept < math.Abs(turn)*radius; swept += sweepStride {
				test(nav.Pose{Point: a, Yaw: yaw + math.Copysign(swept/radius, turn)})
			}
		}
		yaw = heading
		for at := 0.0; at < length; {
			at += test(nav.Pose{Point: a.Lerp(b, at/length), Yaw: yaw})
		}
	}
	return collisions
}

// hits reports whether something solid is in a patch of the footprint of a rover at frame.
func (w *world) hits(frame nav.Frame, patch box) bool {
	middle, size := patch.lo.Lerp(patch.hi, 0.5), patch.hi.Sub(patch.lo)
	at, reach := frame.Outer(middle), size.Norm()/2
	near := w.solid(at, reach)
	switch {
	case near.dist >= reach:
		return false
	case w.footprint.Gap(frame.Inner(at.Sub(near.away.Scale(near.dist)))) < 0:
		return true
	case reach < minPatch:
		return false
	}
	first, second := patch, patch
	if size.X > size.Y {
		first.hi.X, second.lo.X = middle.X, middle.X
	} else {
		first.hi.Y, second.lo.Y = middle.Y, middle.Y
	}
	return w.hits(frame, first) || w.hits(frame, second)
}
