package mapping

import (
	"cmp"
	"math"
	"slices"

	"roverd/nav"
	"roverd/nav/internal/linear"
)

const (
	patchRadius = 0.15 // metres of surface that give an echo its normal
	patchEchoes = 24   // at most, on either side
	cloudCell   = 0.08 // metres between the surfels of a thinned cloud
)

// A surfel is a small piece of surface. Its normal points to the side from
// which it was seen, which keeps the two faces of a thin wall apart.
type surfel struct{ at, normal nav.Point }

func (f surfel) outer(frame nav.Frame) surfel {
	return surfel{frame.Outer(f.at), nav.Frame{Ahead: frame.Ahead}.Outer(f.normal)}
}

type cloud []surfel

// surfels returns the usable echoes in order of bearing. One whose surface
// cannot be told has a zero normal.
func (s Scan) surfels() cloud {
	type ray struct {
		bearing float64
		end     nav.Point
	}
	sensor := s.Mount.Frame()
	rays := make([]ray, 0, len(s.Points))
	for _, p := range s.Points {
		if s.usable(p) {
			rays = append(rays, ray{sensor.Inner(p).Angle(), p})
		}
	}
	slices.SortFunc(rays, func(a, b ray) int { return cmp.Compare(a.bearing, b.bearing) })
	c := make(cloud, len(rays))
	for i, r := range rays {
		c[i].at = r.end
	}
	for i := range c {
		normal := c.normalAt(i, sensor.Origin)
		if normal.Dot(sensor.Origin.Sub(c[i].at)) < 0 {
			normal = normal.Scale(-1)
		}
		c[i].normal = normal
	}
	return c
}

func (c cloud) normalAt(i int, sensor nav.Point) nav.Point {
	p := c[i].at
	first, last := i, i
	for first > max(0, i-patchEchoes) && c[first-1].at.Dist(p) < patchRadius {
		first--
	}
	for last < min(len(c)-1, i+patchEchoes) && c[last+1].at.Dist(p) < patchRadius {
		last++
	}
	if last-first >= 2 {
		return c[first : last+1].fitLine()
	}
	if i == 0 || i == len(c)-1 {
		return nav.Point{}
	}
	// Far or slanting walls give sparse echoes, but in a row.
	before, after := c[i-1].at, c[i+1].at
	if _, off := p.Project(before, after); off < 0.03 && before.Dist(after) < 3 {
		return c[i-1 : i+2].fitLine()
	}
	// A post or a leg stands in front of its neighbours and faces the sensor.
	r := p.Dist(sensor)
	if r < c[max(0, first-1)].at.Dist(sensor) && r < c[min(len(c)-1, last+1)].at.Dist(sensor) {
		return sensor.Sub(p).Scale(1 / r)
	}
	return nav.Point{}
}

// fitLine returns a normal of the line that fits the surfels' positions best.
func (c cloud) fitLine() nav.Point {
	var mean nav.Point
	for _, f := range c {
		mean = mean.Add(f.at)
	}
	mean = mean.Scale(1 / float64(len(c)))
	var spread linear.Scatter
	for _, f := range c {
		spread.Add(1, f.at.Sub(mean))
	}
	normal, _, _ := spread.Axes()
	return normal
}

// with appends the surfels of other, which stands at the given pose.
func (c cloud) with(other cloud, pose nav.Pose) cloud {
	frame := pose.Frame()
	c = slices.Grow(c, len(other))
	for _, f := range other {
		c = append(c, f.outer(frame))
	}
	return c
}

// thinned averages the surfels that share a cell and face the same way, and
// drops those without a normal.
func (c cloud) thinned(cell float64) cloud {
	type sum struct {
		surfel
		count float64
		next  int // one more than the index of another sum in this cell, or 0
	}
	sums := make([]sum, 0, len(c)/2)
	heads := make(map[uint64]int, len(c)/2)
	for _, f := range c {
		if f.normal == (nav.Point{}) {
			continue
		}
		id := uint64(int64(math.Floor(f.at.X/cell))<<32 + int64(math.Floor(f.at.Y/cell)))
		head := heads[id]
		n := head
		for n > 0 && sums[n-1].normal.Dot(f.normal) < 0.6*sums[n-1].count {
			n = sums[n-1].next
		}
		if n == 0 {
			sums = append(sums, sum{next: head})
			n = len(sums)
			heads[id] = n
		}
		s := &sums[n-1]
		s.at, s.normal, s.count = s.at.Add(f.at), s.normal.Add(f.normal), s.count+1
	}
	thin := make(cloud, len(sums))
	for i, s := range sums {
		thin[i] = surfel{s.at.Scale(1 / s.count), s.normal.Scale(1 / s.normal.Norm())}
	}
	return thin
}

// bounds includes the origin.
func (c cloud) bounds() box {
	var b box
	for _, f := range c {
		b.include(f.at)
	}
	return b
}
