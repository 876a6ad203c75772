package picture

import (
	"math"
	"slices"

	"roverd/nav"
)

// maxCoordinate is the largest coordinate that is drawn, in metres.
const maxCoordinate = 1e8

// A view says where on the picture each point of the site goes.
type view struct {
	width, height int
	top, bottom   int       // heights of the margins that hold the title and the legend
	unit          float64   // pixels per unit of line width or font size
	scale         float64   // pixels per metre
	corner        nav.Point // what the top left pixel shows
}

func (v *view) pixel(p nav.Point) nav.Point {
	return nav.Point{X: p.X - v.corner.X, Y: v.corner.Y - p.Y}.Scale(v.scale)
}

func (v *view) world(pixel nav.Point) nav.Point {
	return nav.Point{X: v.corner.X + pixel.X/v.scale, Y: v.corner.Y - pixel.Y/v.scale}
}

// pixels converts a line, leaving out points that cannot be drawn.
func (v *view) pixels(points []nav.Point) []nav.Point {
	line := make([]nav.Point, 0, len(points))
	for _, p := range points {
		if drawable(p) {
			line = append(line, v.pixel(p))
		}
	}
	return line
}

func (v *view) shows(pixel nav.Point) bool {
	return pixel.X >= 0 && pixel.X < float64(v.width) && pixel.Y >= float64(v.top) && pixel.Y < float64(v.height-v.bottom)
}

func drawable(p nav.Point) bool {
	return math.Abs(p.X) < maxCoordinate && math.Abs(p.Y) < maxCoordinate
}

// A box is the axis-aligned bounding box of some points.
type box struct {
	low, high nav.Point
	filled    bool
}

func (b *box) add(points ...nav.Point) {
	for _, p := range points {
		switch {
		case !drawable(p):
		case !b.filled:
			*b = box{p, p, true}
		default:
			b.low = nav.Point{X: min(b.low.X, p.X), Y: min(b.low.Y, p.Y)}
			b.high = nav.Point{X: max(b.high.X, p.X), Y: max(b.high.Y, p.Y)}
		}
	}
}

func (b *box) size() nav.Point { return b.high.Sub(b.low) }

// frame fits the view round the route and the run or, without those, round the site.
func frame(s *Scene, size int) view {
	const border, leastBorder, narrowest = 0.09, 1.5, 0.5
	b := extent(s)
	pad := max(leastBorder, border*max(b.size().X, b.size().Y))
	span := b.size().Add(nav.Point{X: 2 * pad, Y: 2 * pad})
	span = nav.Point{X: max(span.X, 1.5*narrowest*span.Y), Y: max(span.Y, narrowest*span.X)}

	v := view{unit: max(0.9, math.Sqrt(float64(size)/520))}
	v.bottom = int(22 * v.unit)
	if s.Title != "" {
		v.top = v.bottom
	}
	v.scale = min(float64(size)/span.X, float64(size-v.top-v.bottom)/span.Y)
	v.width = min(size, int(math.Round(span.X*v.scale)))
	v.height = min(size, int(math.Round(span.Y*v.scale))+v.top+v.bottom)
	middle := b.low.Lerp(b.high, 0.5)
	v.corner = nav.Point{X: middle.X - span.X/2, Y: middle.Y + span.Y/2 + float64(v.top)/v.scale}
	return v
}

func extent(s *Scene) box {
	var b box
	b.add(positions(s.Route)...)
	b.add(s.Track...)
	for _, outline := range s.Rover {
		b.add(outline...)
	}
	if b.filled {
		return b
	}
	if s.Map != nil {
		m := s.Map
		b.add(m.Centre(0, 0), m.Centre(m.Width-1, 0), m.Centre(0, m.Height-1), m.Centre(m.Width-1, m.Height-1))
	}
	if s.Graph != nil {
		for _, n := range s.Graph.Nodes {
			b.add(n.Point)
		}
	}
	for _, area := range slices.Concat(s.Keepouts, s.Obstacles) {
		b.add(area...)
	}
	for _, m := range s.Marks {
		b.add(m.At)
	}
	b.add(s.Seen...)
	return b
}
