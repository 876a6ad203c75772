package picture

import (
	"image"
	"image/draw"
	"math"
	"slices"

	"golang.org/x/image/vector"

	"roverd/nav"
)

// A canvas gathers shapes, and then paints them all in one colour.
// Positions are in pixels; widths and radii are in the view's units.
type canvas struct {
	view
	image raster

	corners    []nav.Point // of the shapes not yet painted
	ends       []int       // where each shape ends in corners
	rasterizer vector.Rasterizer
	cover      []uint8
}

func newCanvas(v view) *canvas {
	return &canvas{view: v, image: raster{v.width, make([]colour, v.width*v.height)}}
}

// polygon adds a filled shape.
func (c *canvas) polygon(corners []nav.Point) {
	var b box
	b.add(corners...)
	width, height := float64(c.width), float64(c.height)
	if !b.filled || b.high.X < 0 || b.high.Y < 0 || b.low.X > width || b.low.Y > height {
		return
	}
	if b.low.X < 0 || b.low.Y < 0 || b.high.X > width || b.high.Y > height {
		corners = clip(clip(corners, nav.Point{X: -1}, 0), nav.Point{X: 1}, width)
		corners = clip(clip(corners, nav.Point{Y: -1}, 0), nav.Point{Y: 1}, height)
	}
	if len(corners) < 3 || slices.ContainsFunc(corners, func(p nav.Point) bool { return !p.Finite() }) {
		return
	}
	var area float64
	for i, p := range corners {
		area += p.Cross(corners[(i+1)%len(corners)])
	}
	c.corners = append(c.corners, corners...)
	c.ends = append(c.ends, len(c.corners))
	if area < 0 { // overlapping shapes that wind in opposite ways would cancel
		slices.Reverse(c.corners[len(c.corners)-len(corners):])
	}
}

// clip cuts off the part of a polygon that reaches further than limit in the direction out.
func clip(corners []nav.Point, out nav.Point, limit float64) []nav.Point {
	var kept []nav.Point
	for i, a := range corners {
		b := corners[(i+1)%len(corners)]
		overA, overB := a.Dot(out)-limit, b.Dot(out)-limit
		if overA <= 0 {
			kept = append(kept, a)
		}
		if (overA <= 0) != (overB <= 0) {
			kept = append(kept, a.Lerp(b, overA/(overA-overB)))
		}
	}
	return kept
}

// line adds a stroke through the points, leaving out detail finer than a pixel.
func (c *canvas) line(points []nav.Point, width float64) {
	if len(points) == 0 {
		return
	}
	from, side := points[0], nav.Point{}
	for i, to := range points {
		length := from.Dist(to)
		if length == 0 || length < 1.5 && i < len(points)-1 {
			continue
		}
		before := side
		side = nav.Point{X: from.Y - to.Y, Y: to.X - from.X}.Scale(width * c.unit / 2 / length)
		c.polygon([]nav.Point{from.Add(side), to.Add(side), to.Sub(side), from.Sub(side)})
		if before != (nav.Point{}) { // a bevel fills the notch at the bend
			c.polygon([]nav.Point{from.Add(before), from.Add(side), from.Sub(before), from.Sub(side)})
		}
		from = to
	}
}

func (c *canvas) outline(corners []nav.Point, width float64) {
	c.line(slices.Concat(corners, corners[:min(2, len(corners))]), width)
}

func (c *canvas) disc(at nav.Point, radius float64) {
	var rim [16]nav.Point
	for i := range rim {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(rim)))
		rim[i] = at.Add(nav.Point{X: cos, Y: sin}.Scale(radius * c.unit))
	}
	c.polygon(rim[:])
}

func (c *canvas) square(at nav.Point, radius float64) {
	r := radius * c.unit * 0.9
	c.polygon([]nav.Point{{X: at.X - r, Y: at.Y - r}, {X: at.X + r, Y: at.Y - r}, {X: at.X + r, Y: at.Y + r}, {X: at.X - r, Y: at.Y + r}})
}

// arrow adds an arrowhead that points along the unit vector ahead.
func (c *canvas) arrow(at, ahead nav.Point, radius float64) {
	f, r := nav.Frame{Origin: at, Ahead: ahead}, radius*c.unit
	c.polygon([]nav.Point{f.Outer(nav.Point{X: 1.3 * r}), f.Outer(nav.Point{X: -r, Y: r}), f.Outer(nav.Point{X: -r, Y: -r})})
}

// bar adds a short stroke across the given heading.
func (c *canvas) bar(at nav.Point, heading, radius float64) {
	side := nav.Pose{Yaw: heading}.Frame().Outer(nav.Point{Y: radius * c.unit})
	c.line([]nav.Point{at.Add(side), at.Sub(side)}, 3)
}

// paint colours the shapes gathered since the last call.
func (c *canvas) paint(shade colour, opacity float64) {
	if len(c.ends) == 0 {
		return
	}
	var b box
	b.add(c.corners...)
	area := image.Rect(int(b.low.X), int(b.low.Y), int(b.high.X)+1, int(b.high.Y)+1)
	c.rasterizer.Reset(area.Dx(), area.Dy())
	c.rasterizer.DrawOp = draw.Src
	start := 0
	for _, end := range c.ends {
		pen := c.rasterizer.MoveTo
		for _, p := range c.corners[start:end] {
			pen(float32(p.X-float64(area.Min.X)), float32(p.Y-float64(area.Min.Y)))
			pen = c.rasterizer.LineTo
		}
		c.rasterizer.ClosePath()
		start = end
	}
	c.corners, c.ends = c.corners[:0], c.ends[:0]
	mask := c.mask(area)
	c.rasterizer.Draw(mask, area, image.Opaque, image.Point{})
	c.image.blend(mask, shade, opacity)
}

// mask returns a clear mask, good until the next call.
func (c *canvas) mask(area image.Rectangle) *image.Alpha {
	size := area.Dx() * area.Dy()
	c.cover = slices.Grow(c.cover[:0], size)[:size]
	clear(c.cover)
	return &image.Alpha{Pix: c.cover, Stride: area.Dx(), Rect: area}
}
