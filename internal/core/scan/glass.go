package scan

import (
	"math"
	"slices"

	"roverd/nav"
)

// Glass echoes only where a beam meets it square on. That glint looks like a small flat thing, until
// the rover moves: a thing's edges then stay where they are, but a glint's keep their direction.
const (
	maxGlintTracks = 48
	widestGlint    = 0.7 // radians
	furthestGlint  = 4.0 // metres
	// A track is glass after so many scans, once a fixed thing's edge would have moved by so many radians, and beams.
	glintScans, glintTurn, glintBeams = 4, 0.04, 3.5
	// A track survives so many scans in a row without its patch, before and after it is known to be glass.
	glintMisses, glassMisses = 2, 20
)

// A Glint is where a pane of glass is nearest to the sensor, in the rover's frame.
type Glint struct {
	At     nav.Point
	Normal nav.Point // from the sensor into the pane
	Spread float64   // radians off square within which the pane echoes
	// Slid is the metres that the glint has moved along the pane since it was first seen, to the left of Normal.
	Slid float64
}

// A patch is a short run of echoes that lies square to its beams, in the odometry's frame.
type patch struct {
	Sensor      nav.Point
	Right, Left float64 // the directions of its edges
	Range       float64
	Lone        bool // it is a single echo, as speckle is too
}

func (p *patch) edge(direction float64) nav.Point {
	return nav.Pose{Point: p.Sensor, Yaw: direction}.Advance(p.Range, 0).Point
}

func (p *patch) normal() nav.Point {
	return nav.Pose{Yaw: p.Right + nav.WrapAngle(p.Left-p.Right)/2}.Frame().Ahead
}

// A glintTrack is a patch that has kept its direction since First.
type glintTrack struct {
	First  patch
	Scans  int
	Misses int
	Glass  bool
}

type glintTracker struct{ Tracks []glintTrack }

func newGlintTracker() glintTracker { return glintTracker{make([]glintTrack, 0, maxGlintTracks)} }

// update follows the scan's patches, and lists those that are glass in it.
func (g *glintTracker) update(s *Scan, runs []run) {
	for i := range g.Tracks {
		g.Tracks[i].Misses++
	}
	for i := range runs {
		now, ok := s.patch(&runs[i])
		if !ok {
			continue
		}
		k := slices.IndexFunc(g.Tracks, func(t glintTrack) bool { return t.Misses > 0 && t.fits(&now, s.Step) })
		if k >= 0 {
			g.Tracks[k].follow(&now, s)
		} else if len(g.Tracks) < maxGlintTracks {
			g.Tracks = append(g.Tracks, glintTrack{First: now, Scans: 1})
		}
	}
	g.Tracks = slices.DeleteFunc(g.Tracks, func(t glintTrack) bool { return t.expired() })
}

// patch describes a run that could be a glint: narrow, flat, and in front of what is seen beside it.
func (s *Scan) patch(r *run) (p patch, ok bool) {
	right, left := &s.Beams[r.first], &s.Beams[r.last]
	if r.onBody > 0 || right.Class == Mixed || float64(r.beams)*s.Step > widestGlint || right.Range > furthestGlint {
		return p, false
	}
	before, _ := s.nextEcho(r.first, -1)
	after, _ := s.nextEcho(r.last, 1)
	if before != nil && before.Solid() && before.Range < right.Range || after != nil && after.Solid() && after.Range < left.Range {
		return p, false
	}
	normal := right.Way.Add(left.Way)
	normal = normal.Scale(1 / normal.Norm())
	var sum, squares float64
	for b := range s.each(r) {
		depth := b.Range * b.Way.Dot(normal)
		sum, squares = sum+depth, squares+depth*depth
	}
	const rough = 0.025 // metres
	mean := sum / float64(r.echoes)
	p = patch{s.Pose.Frame().Outer(right.From), s.Pose.Yaw + right.Way.Angle(), s.Pose.Yaw + left.Way.Angle(), mean, r.echoes == 1}
	return p, squares/float64(r.echoes)-mean*mean < rough*rough
}

// fits reports whether a patch lies in the track's direction, and in its plane.
func (t *glintTrack) fits(now *patch, step float64) bool {
	first := &t.First
	moved := now.Sensor.Sub(first.Sensor)
	right, left := nav.WrapAngle(now.Right-first.Right), nav.WrapAngle(now.Left-first.Left)
	slack := 1.5*step + 0.005
	inDirection := math.Abs(right) <= slack && math.Abs(left) <= slack
	if t.Glass { // a part of the glint will do, as beams are lost and the rover's posts get in the way; and the odometry drifts
		slack = 3*step + 0.03
		inDirection = right >= -slack && left <= slack && math.Abs(right)+math.Abs(left) < 2*widestGlint
	}
	return inDirection && math.Abs(now.Range+moved.Dot(first.normal())-first.Range) <= 0.03+0.04*moved.Norm()
}

// expired reports whether the track has missed too many scans.
func (t *glintTrack) expired() bool {
	switch {
	case t.Glass:
		return t.Misses > glassMisses
	case t.First.Lone:
		return t.Misses > 0
	}
	return t.Misses > glintMisses
}

func (t *glintTrack) follow(now *patch, s *Scan) {
	first := &t.First
	needed := glintScans
	if first.Lone {
		needed *= 2
	}
	t.Scans, t.Misses = min(t.Scans+1, needed), 0
	fixedEdgeTurn := func(then, seen float64) float64 {
		return math.Abs(nav.WrapAngle(first.edge(then).Sub(now.Sensor).Angle() - seen))
	}
	// Both edges must tell, since one may be that of a post of the rover's own.
	turned := min(fixedEdgeTurn(first.Right, now.Right), fixedEdgeTurn(first.Left, now.Left))
	t.Glass = t.Glass || t.Scans == needed && turned > max(glintTurn, glintBeams*s.Step)
	if !t.Glass {
		return
	}
	rover, normal := s.Pose.Frame(), first.normal()
	s.Glints = append(s.Glints, Glint{
		At: rover.Inner(now.Sensor.Add(normal.Scale(now.Range))), Normal: nav.Frame{Ahead: rover.Ahead}.Inner(normal),
		Spread: nav.WrapAngle(first.Left-first.Right) / 2, Slid: normal.Cross(now.Sensor.Sub(first.Sensor)),
	})
}
