// Package scan prepares a LiDAR's raw scans for use. It places each beam at the pose of its own moment,
// and tells real echoes from those of the rover's own body, from speckle and from mixed pixels.
// It is part of the pure core, and mapping uses it on logs too.
package scan

import (
	"math"
	"time"

	"roverd/lidar"
	"roverd/nav"
)

// A Class says what a beam has found.
type Class uint8

// The classes.
const (
	Unused   Class = iota // outside the sector, or masked
	Silent                // no echo
	Body                  // an echo from the rover itself, or from something on the sensor
	Mixed                 // a range between those of two surfaces, at the edge of the nearer
	Doubtful              // a lone echo that has not been seen often enough to be told from speckle
	Surface               // an echo that its neighbours bear out
	Thin                  // a lone echo that earlier scans bear out
)

// A Beam is one measurement, in the rover's frame at the middle of the sweep.
type Beam struct {
	From  nav.Point // where the sensor was
	Way   nav.Point // a unit vector
	Range float64   // 0 if there is no echo
	Class Class
	Weak  bool // the sensor says that the echo was faint
}

// At returns the point so many metres along the beam.
func (b *Beam) At(metres float64) nav.Point { return b.From.Add(b.Way.Scale(metres)) }

// Point returns where the echo came from.
func (b *Beam) Point() nav.Point { return b.At(b.Range) }

// Solid reports whether the beam has found an obstacle.
func (b *Beam) Solid() bool { return b.Class >= Surface }

// A Scan is a raw scan that has been through a Filter.
type Scan struct {
	At    time.Duration
	Pose  nav.Pose // of the rover at At, in the odometry's frame
	Mount nav.Pose // of the sensor, in the rover's frame
	// Beams are anticlockwise as seen from above, Step radians apart from the bearing AngleMin about the mount.
	Beams              []Beam
	AngleMin, Step     float64
	RangeMin, RangeMax float64
	Sweep              float64 // seconds from the first beam to the last
	// Latency is the seconds by which news of an obstacle may be older than At: half a sweep, and the wait to confirm a thin one.
	Latency float64
	// Glints are the flat patches that have shown themselves to be glass.
	Glints []Glint

	mount nav.Frame
	still bool // all beams were taken from one pose
}

// AppendEchoes appends the points of the solid beams, in sequence.
func (s *Scan) AppendEchoes(points []nav.Point) []nav.Point {
	for i := range s.Beams {
		if b := &s.Beams[i]; b.Solid() {
			points = append(points, b.Point())
		}
	}
	return points
}

// AllRound reports whether the last beam lies next to the first.
func (s *Scan) AllRound() bool { return float64(len(s.Beams))*s.Step > 2*math.Pi-s.Step/2 }

// Beside returns the index of the beam so many after beam i, or -1 if the scan ends before it.
func (s *Scan) Beside(i, after int) int {
	n := len(s.Beams)
	i += after
	switch {
	case i >= 0 && i < n:
		return i
	case s.AllRound():
		return (i%n + n) % n
	}
	return -1
}

// Towards returns the index of the beam that came nearest to p, or -1 if none was pointed at it.
// While the rover turns, the start and the end of a sweep may leave a wedge between them.
func (s *Scan) Towards(p nav.Point) int {
	turn := s.mount.Inner(p).Angle() - s.AngleMin + s.Step/2
	if turn < 0 || turn >= 2*math.Pi {
		turn -= 2 * math.Pi * math.Floor(turn/(2*math.Pi))
	}
	i := int(min(turn/s.Step, lidar.MaxBeams))
	if s.still {
		return s.Beside(i, 0)
	}
	i = min(i, len(s.Beams)-1)
	const rounds = 5
	for range rounds {
		b := &s.Beams[i]
		to := p.Sub(b.From)
		along, aside := b.Way.Dot(to), b.Way.Cross(to)
		off := aside / along // the angle, near enough
		if !(along > math.Abs(aside)) {
			off = math.Atan2(aside, along)
		}
		if !(math.Abs(off) > 0.6*s.Step) {
			return i
		}
		i = s.Beside(i, int(math.Round(off/s.Step)))
		if i < 0 {
			break
		}
	}
	return -1
}

// Sees reports whether a beam that is in use was pointed at p.
func (s *Scan) Sees(p nav.Point) bool {
	i := s.Towards(p)
	return i >= 0 && s.Beams[i].Class != Unused
}
