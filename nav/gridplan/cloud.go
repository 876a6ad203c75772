package gridplan

import (
	"math"
	"slices"

	"roverd/nav"
)

// Squares of ground share a fixed number of bins, so the points may be spread over any area.
const (
	cloudBins   = 1 << 14
	cloudStride = 131 // bins from one row of squares to the next
)

// A cloud holds seen points, sorted for finding the nearest.
type cloud struct {
	points   []nav.Point // by bin
	starts   []int32     // of each bin in points
	bounds   box
	side     float64 // of a square
	unsorted []nav.Point
}

func (c *cloud) fill(points []nav.Point, frame nav.Frame, side float64) {
	c.unsorted = c.unsorted[:0]
	for _, p := range points {
		if inRange(p) {
			c.unsorted = append(c.unsorted, frame.Inner(p))
		}
	}
	c.points = slices.Grow(c.points[:0], len(c.unsorted))[:len(c.unsorted)]
	if len(c.points) == 0 {
		return
	}
	c.side, c.bounds = side, boxOf(c.unsorted[0], c.unsorted...)
	c.starts = slices.Grow(c.starts[:0], cloudBins+1)[:cloudBins+1]
	clear(c.starts)
	for _, p := range c.unsorted {
		c.starts[binOf(c.square(p.X), c.square(p.Y))]++
	}
	for i := range cloudBins {
		c.starts[i+1] += c.starts[i]
	}
	for _, p := range c.unsorted {
		start := &c.starts[binOf(c.square(p.X), c.square(p.Y))]
		*start--
		c.points[*start] = p
	}
}

func (c *cloud) square(v float64) int64 { return int64(math.Floor(v / c.side)) }

func binOf(col, row int64) int { return int((row*cloudStride + col) & (cloudBins - 1)) }

// nearest returns the nearer of known and the point nearest to p.
func (c *cloud) nearest(p nav.Point, known contact) contact {
	if len(c.points) == 0 || !c.bounds.near(p, known.dist) {
		return known
	}
	best, found := known.dist*known.dist, -1
	scan := func(from, to int32) {
		for i, q := range c.points[from:to] {
			if d := p.Sub(q); d.Dot(d) < best {
				best, found = d.Dot(d), int(from)+i
			}
		}
	}
	try := func(row int64, dy float64) bool {
		if dy*dy >= best {
			return false
		}
		half := math.Sqrt(best - dy*dy)
		first, last := binOf(c.square(p.X-half), row), binOf(c.square(p.X+half), row)
		if first > last {
			scan(c.starts[first], c.starts[cloudBins])
			first = 0
		}
		scan(c.starts[first], c.starts[last+1])
		return true
	}
	if known.dist > c.side*cloudStride/4 {
		scan(0, c.starts[cloudBins])
	} else {
		row := c.square(p.Y)
		for k, more := int64(1), try(row, 0); more; k++ {
			above := try(row+k, float64(row+k)*c.side-p.Y)
			below := try(row-k, p.Y-float64(row-k+1)*c.side)
			more = above || below
		}
	}
	if found < 0 {
		return known
	}
	return contact{math.Sqrt(best), unit(p.Sub(c.points[found]))}
}
