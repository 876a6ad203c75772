package core

import "roverd/nav"

// A pointSet tells quickly whether any of the points round the rover is near a given one.
type pointSet struct {
	near   float64 // metres; a bucket is twice as wide
	corner nav.Point
	side   int     // buckets along each edge
	first  []int32 // for each bucket, one more than the index of its first point; 0 if it has none
	points []chainedPoint
}

type chainedPoint struct {
	nav.Point
	next int32 // in the same bucket, as in first
}

func newPointSet(reach, near float64) pointSet {
	side := int(reach/near) + 3
	return pointSet{near: near, side: side, first: make([]int32, side*side), points: make([]chainedPoint, 0, maxWallPoints)}
}

// fill replaces the contents with points that are given in the rover's frame.
func (s *pointSet) fill(rover nav.Frame, points []nav.Point) {
	s.corner, s.points = rover.Origin.Sub(nav.Point{X: 1, Y: 1}.Scale(float64(s.side)*s.near)), s.points[:0]
	clear(s.first)
	for _, p := range points {
		p = rover.Outer(p)
		if bucket, ok := s.bucket(p); ok {
			s.points = append(s.points, chainedPoint{p, s.first[bucket]})
			s.first[bucket] = int32(len(s.points))
		}
	}
}

// bucket leaves the last row and column empty, so that every bucket has one above it and one to its right.
func (s *pointSet) bucket(p nav.Point) (index int, ok bool) {
	p, last := p.Sub(s.corner).Scale(0.5/s.near), float64(s.side-1)
	return int(p.Y)*s.side + int(p.X), p.X >= 0 && p.Y >= 0 && p.X < last && p.Y < last
}

// hasNear reports whether a point of the set is near p, which is on the map.
func (s *pointSet) hasNear(p nav.Point) bool {
	low, ok := s.bucket(p.Sub(nav.Point{X: s.near, Y: s.near}))
	if !ok {
		return false
	}
	for _, bucket := range [...]int{low, low + 1, low + s.side, low + s.side + 1} {
		for i := s.first[bucket]; i > 0; i = s.points[i-1].next {
			if d := s.points[i-1].Sub(p); d.Dot(d) <= s.near*s.near {
				return true
			}
		}
	}
	return false
}
