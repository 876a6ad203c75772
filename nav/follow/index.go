package follow

import (
	"math"
	"slices"

	"roverd/nav"
)

const bucketSize = 0.25 // metres

// An index sorts obstacles into square buckets, so that those near a spot are found quickly.
type index struct {
	corner nav.Point
	side   int     // buckets along each edge
	starts []int32 // of each bucket in points, row by row
	points []nav.Point
}

func newIndex(radius float64) index {
	side := int(2*radius/bucketSize) + 2
	return index{side: side, starts: make([]int32, side*side+2), points: make([]nav.Point, 0, 8192)}
}

// fill replaces the contents with obstacles, given in the frame of a rover at pose.
func (x *index) fill(pose nav.Pose, obstacles []nav.Point) {
	half := float64(x.side) * bucketSize / 2
	x.corner = pose.Sub(nav.Point{X: half, Y: half})
	x.points = slices.Grow(x.points[:0], len(obstacles))[:len(obstacles)]
	rover := pose.Frame()
	clear(x.starts)
	for _, p := range obstacles {
		x.starts[x.bucket(rover.Outer(p))+2]++
	}
	for i := 2; i < len(x.starts); i++ {
		x.starts[i] += x.starts[i-1]
	}
	for _, p := range obstacles {
		p = rover.Outer(p)
		next := &x.starts[x.bucket(p)+1]
		x.points[*next] = p
		*next++
	}
}

func (x *index) bucket(p nav.Point) int {
	return x.line(p.Y-x.corner.Y)*x.side + x.line(p.X-x.corner.X)
}

// line returns the row or column at an offset from the corner. The outer ones reach to infinity.
func (x *index) line(offset float64) int {
	if !(offset > 0) {
		return 0
	}
	if line := offset / bucketSize; line < float64(x.side-1) {
		return int(line)
	}
	return x.side - 1
}

// around calls visit with runs of points that include all within radius of p.
func (x *index) around(p nav.Point, radius float64, visit func([]nav.Point)) {
	p = p.Sub(x.corner)
	left, right := x.line(p.X-radius), x.line(p.X+radius)
	for row, top := x.line(p.Y-radius), x.line(p.Y+radius); row <= top; row++ {
		visit(x.points[x.starts[row*x.side+left]:x.starts[row*x.side+right+1]])
	}
}

// clearance returns the distance from p to the nearest point, up to limit.
func (x *index) clearance(p nav.Point, limit float64) float64 {
	nearest := limit * limit
	x.around(p, limit, func(points []nav.Point) {
		for _, q := range points {
			if d := q.Sub(p); d.Dot(d) < nearest {
				nearest = d.Dot(d)
			}
		}
	})
	return math.Sqrt(nearest)
}
