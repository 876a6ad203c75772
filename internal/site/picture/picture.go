// Package picture draws a site, a route and a run as a PNG image.
package picture

import (
	"bytes"
	"fmt"
	"image/png"

	"roverd/nav"
	"roverd/nav/graph"
	"roverd/nav/grid"
	"roverd/nav/route"
)

// The range of a picture's longer side, in pixels.
const (
	minSize = 64
	maxSize = 8192
)

// A Mark is a named point.
type Mark struct {
	Label string
	At    nav.Point
}

// A Scene is all that a picture shows. Any part may be empty.
type Scene struct {
	Map       *grid.Map
	Graph     *graph.Graph
	Keepouts  []nav.Polygon
	Obstacles []nav.Polygon // in the world, but not on the map
	Seen      []nav.Point   // obstacles that the LiDARs have found
	Route     []route.Waypoint
	Track     []nav.Point   // where the rover really went
	Rover     []nav.Polygon // its outline at some poses
	Marks     []Mark
	Title     string
}

// PNG draws s with x to the right and y up. size is the longer side, in pixels.
func PNG(s Scene, size int) ([]byte, error) {
	if size < minSize || size > maxSize {
		return nil, fmt.Errorf("picture size is %d pixels, but must be from %d to %d", size, minSize, maxSize)
	}
	c, err := compose(&s, size)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	encoder := png.Encoder{CompressionLevel: png.BestSpeed}
	if err := encoder.Encode(&out, c.image.paletted()); err != nil {
		return nil, fmt.Errorf("encoding the picture: %w", err)
	}
	return out.Bytes(), nil
}

func compose(s *Scene, size int) (*canvas, error) {
	c := newCanvas(frame(s, size))
	text, err := newTextLayer(c)
	if err != nil {
		return nil, err
	}
	c.drawMap(s.Map)
	c.drawSite(s)
	c.drawRoute(s.Route)
	c.drawRun(s)
	c.drawMarkers(s)
	text.drawMargins(s)
	text.drawLabels(s)
	return c, nil
}

// Colours, as 0xRRGGBB. Route and track also differ in width, for the colour-blind.
const (
	white         colour = 0xffffff
	inkColour     colour = 0x1f2933
	faintInk      colour = 0x616e7c
	paperColour   colour = 0xf5f7fa
	unknownColour colour = 0xdde2e8
	partialColour colour = 0xb4bcc6
	wallColour    colour = 0x323f4b
	graphColour   colour = 0xa9bfd0
	routeColour   colour = 0x2f7de1
	trackColour   colour = 0xff9500
	roverColour   colour = 0x8a4b00
	startColour   colour = 0x18a058
	stopColour    colour = 0xd92d20
	keepoutColour colour = 0xe5484d
	objectColour  colour = 0x8d7b68
	seenColour    colour = 0xb93ec1
	markColour    colour = 0x0f8b8d
)

func (c *canvas) drawSite(s *Scene) {
	if s.Graph != nil {
		for _, e := range s.Graph.Edges {
			c.line(c.pixels(positions(e.Waypoints)), 1.2)
		}
		for _, n := range s.Graph.Nodes {
			c.disc(c.pixel(n.Point), 2.2)
		}
		c.paint(graphColour, 1)
	}
	c.drawAreas(s.Keepouts, keepoutColour, 0.25)
	c.drawAreas(s.Obstacles, objectColour, 0.75)
	for _, p := range s.Seen {
		c.square(c.pixel(p), 0.9)
	}
	c.paint(seenColour, 1)
}

func (c *canvas) drawAreas(areas []nav.Polygon, shade colour, opacity float64) {
	for _, a := range areas {
		c.polygon(c.pixels(a))
	}
	c.paint(shade, opacity)
	for _, a := range areas {
		c.outline(c.pixels(a), 1)
	}
	c.paint(shade, 1)
}

func (c *canvas) drawRoute(waypoints []route.Waypoint) {
	const arrowEvery = 70
	line := c.pixels(positions(waypoints))
	c.line(line, 3)
	wait := arrowEvery / 2 * c.unit
	for i := 1; i < len(line); i++ {
		length := line[i].Dist(line[i-1])
		if !c.shows(line[i]) || !c.shows(line[i-1]) {
			continue
		}
		for ; wait < length; wait += arrowEvery * c.unit {
			c.arrow(line[i-1].Lerp(line[i], wait/length), line[i].Sub(line[i-1]).Scale(1/length), 4.5)
		}
		wait -= length
	}
	c.paint(routeColour, 1)
}

func (c *canvas) drawRun(s *Scene) {
	for _, outline := range s.Rover {
		c.outline(c.pixels(outline), 0.8)
	}
	c.paint(roverColour, 0.8)
	c.line(c.pixels(s.Track), 1.3)
	c.paint(trackColour, 1)
}

func (c *canvas) drawMarkers(s *Scene) {
	for _, m := range s.Marks {
		c.disc(c.pixel(m.At), 3.5)
	}
	c.paint(markColour, 1)
	if len(s.Route) == 0 {
		return
	}
	last := len(s.Route) - 1
	for _, w := range s.Route[:last] {
		if w.Visit != "" {
			c.badge(c.pixel(w.Point), routeColour, c.disc)
		}
	}
	for i, w := range s.Route {
		if w.Stop {
			ahead := c.pixel(s.Route[min(i+1, last)].Point).Sub(c.pixel(s.Route[max(i-1, 0)].Point))
			c.bar(c.pixel(w.Point), ahead.Angle(), 9)
		}
	}
	c.paint(stopColour, 1)
	start := c.pixel(s.Route[0].Point)
	c.badge(start, startColour, c.disc)
	goal := c.pixel(s.Route[last].Point)
	c.badge(goal, inkColour, c.square)
	if start.Dist(goal) < 4*c.unit { // a closed loop shows both
		c.disc(start, 3)
		c.paint(startColour, 1)
	}
}

// badge paints a shape with a white rim.
func (c *canvas) badge(at nav.Point, shade colour, shape func(nav.Point, float64)) {
	shape(at, 5.8)
	c.paint(white, 1)
	shape(at, 4.4)
	c.paint(shade, 1)
}

func positions(waypoints []route.Waypoint) []nav.Point {
	points := make([]nav.Point, len(waypoints))
	for i, w := range waypoints {
		points[i] = w.Point
	}
	return points
}
