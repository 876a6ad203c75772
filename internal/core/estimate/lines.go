package estimate

import (
	"math"
	"slices"

	"roverd/internal/core/scan"
	"roverd/lidar"
	"roverd/nav"
)

const (
	maxLines     = 12
	shortestLine = 0.6 // metres
	nearestLine  = 1.0 // metres; a rover would have to tip over to see the floor closer
)

// A line is a straight row of echoes. Its points p, from the sensor, have p·Normal = Distance.
type line struct {
	Normal   nav.Point
	Distance float64
}

// holds reports whether an echo lies on the line, within a sensor's noise.
func (l line) holds(p nav.Point) bool {
	return math.Abs(p.Dot(l.Normal)-l.Distance) < 0.04+0.005*l.Distance
}

// turnTo returns the radians from one line's direction to another's.
func (l line) turnTo(other line) float64 {
	return nav.Point{X: l.Normal.Dot(other.Normal), Y: l.Normal.Cross(other.Normal)}.Angle()
}

// A piece is the longest stretch of a line in one scan.
type piece struct {
	line
	first, last int // of the finder's points
	length      float64
}

// A lineFinder finds the straight lines of a scan as the sensor took it, with no beam moved for the rover's motion.
// The floor is straight only so.
type lineFinder struct {
	points []nav.Point // the solid echoes, from the sensor, along the rover's axes
	beams  []int       // of the points
	pieces []piece     // the longest first
}

func newLineFinder() lineFinder {
	return lineFinder{make([]nav.Point, 0, lidar.MaxBeams), make([]int, 0, lidar.MaxBeams), make([]piece, 0, maxLines+1)}
}

func (f *lineFinder) find(s *scan.Scan) {
	f.points, f.beams, f.pieces = f.points[:0], f.beams[:0], f.pieces[:0]
	way, step := nav.Pose{Yaw: s.Mount.Yaw + s.AngleMin}.Frame().Ahead, nav.Pose{Yaw: s.Step}.Frame()
	for i := range s.Beams {
		if b := &s.Beams[i]; b.Solid() {
			f.points, f.beams = append(f.points, way.Scale(b.Range)), append(f.beams, i)
		}
		way = step.Outer(way)
	}
	f.split(0, len(f.points)-1, 0)
}

// takenFrom returns the sensor's place and the rover's heading, in the odometry's frame, as the sweep passed the middle of a piece.
func (f *lineFinder) takenFrom(p *piece, s *scan.Scan) nav.Pose {
	middle := (p.first + p.last) / 2
	b := &s.Beams[f.beams[middle]]
	return s.Pose.Compose(nav.Pose{Point: b.From, Yaw: b.Way.Angle() - f.points[middle].Angle()})
}

// split cuts the points from first to last at their corners.
func (f *lineFinder) split(first, last, depth int) {
	const bend, fewest, deepest = 0.05, 6, 24 // metres, echoes, cuts
	if last-first+1 < fewest || depth > deepest {
		return
	}
	chord := f.points[last].Sub(f.points[first])
	length, corner, furthest := chord.Norm(), (first+last)/2, 0.0
	for i := first + 1; i < last; i++ {
		if d := math.Abs(chord.Cross(f.points[i].Sub(f.points[first]))); d > furthest {
			corner, furthest = i, d
		}
	}
	if furthest >= bend*length {
		f.split(first, corner-1, depth+1)
		f.split(corner+1, last, depth+1)
	} else if length >= shortestLine {
		f.add(piece{fitLine(f.points[first+1 : last]), first, last, length}) // the ends may lie round a corner
	}
}

func (f *lineFinder) add(p piece) {
	if !(p.Distance >= nearestLine) {
		return
	}
	onOneLine := func(long, short piece) bool {
		return long.holds(f.points[short.first]) && long.holds(f.points[short.last])
	}
	if slices.ContainsFunc(f.pieces, func(old piece) bool { return old.length >= p.length && onOneLine(old, p) }) {
		return
	}
	f.pieces = slices.DeleteFunc(f.pieces, func(old piece) bool { return onOneLine(p, old) })
	at := 0
	for at < len(f.pieces) && f.pieces[at].length >= p.length {
		at++
	}
	f.pieces = slices.Insert(f.pieces, at, p)
	f.pieces = f.pieces[:min(len(f.pieces), maxLines)]
}

// fitLine lays a line through points by least squares.
func fitLine(points []nav.Point) line {
	var mean nav.Point
	for _, p := range points {
		mean = mean.Add(p)
	}
	mean = mean.Scale(1 / float64(len(points)))
	var doubled nav.Point // has twice the angle of the line
	for _, p := range points {
		d := p.Sub(mean)
		doubled = doubled.Add(nav.Point{X: d.X*d.X - d.Y*d.Y, Y: 2 * d.X * d.Y})
	}
	normal := nav.Pose{Yaw: (doubled.Angle() + math.Pi) / 2}.Frame().Ahead
	if normal.Dot(mean) < 0 {
		normal = normal.Scale(-1)
	}
	return line{normal, normal.Dot(mean)}
}
