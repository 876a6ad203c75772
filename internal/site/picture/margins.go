package picture

import (
	"fmt"
	"math"
	"slices"

	"roverd/nav"
	"roverd/nav/route"
)

// drawMargins puts the title above the scene, and the scale and the legend below.
func (l *lettering) drawMargins(s *Scene) {
	l.fillRows(0, l.top, paperColour)
	l.fillRows(l.height-l.bottom, l.height, paperColour)
	inset := int(7 * l.unit)
	if s.Title != "" {
		title := shorten(s.Title, longestTitle)
		for n := len([]rune(title)); n > 1 && l.measure(title) > l.width-2*inset; n-- {
			title = shorten(title, n)
		}
		l.write(title, inset, l.top/2, inkColour, false)
	}
	y := l.height - l.bottom/2
	l.drawLegend(s, inset, l.drawScale(l.width-inset, y)-inset, y)
}

// drawScale draws a bar of a round length that ends at right, and returns where its text begins.
func (l *lettering) drawScale(right, y int) (left int) {
	most := float64(l.width) / 6 / l.scale
	metres := math.Pow10(int(math.Floor(math.Log10(most))))
	if 5*metres <= most {
		metres *= 5
	} else if 2*metres <= most {
		metres *= 2
	}
	end := nav.Point{X: float64(right), Y: float64(y)}
	start, tick := end.Sub(nav.Point{X: metres * l.scale}), nav.Point{Y: 3 * l.unit}
	l.line([]nav.Point{start.Sub(tick), start.Add(tick), end.Add(tick), end.Sub(tick)}, 1.2)
	l.paint(inkColour, 1)
	text := fmt.Sprintf("%g m", metres)
	left = int(start.X-4*l.unit) - l.measure(text)
	l.write(text, left, y, inkColour, false)
	return left
}

// drawLegend explains what the scene holds, as far as that fits between x and right.
func (l *lettering) drawLegend(s *Scene, x, right, y int) {
	stroke := func(width float64) func(nav.Point, float64) {
		return func(at nav.Point, radius float64) {
			half := nav.Point{X: 1.4 * radius * l.unit}
			l.line([]nav.Point{at.Sub(half), at.Add(half)}, width)
		}
	}
	bar := func(at nav.Point, radius float64) { l.bar(at, 0, 1.4*radius) }
	routed := len(s.Route) > 0
	for _, key := range []struct {
		name    string
		shown   bool
		shade   colour
		opacity float64
		shape   func(nav.Point, float64)
	}{
		{"route", routed, routeColour, 1, stroke(3)},
		{"driven", len(s.Track) > 0, trackColour, 1, stroke(1.5)},
		{"start", routed, startColour, 1, l.disc},
		{"goal", routed, inkColour, 1, l.square},
		{"stop line", slices.ContainsFunc(s.Route, func(w route.Waypoint) bool { return w.Stop }), stopColour, 1, bar},
		{"keep-out", len(s.Keepouts) > 0, keepoutColour, 0.4, l.square},
		{"obstacle", len(s.Obstacles) > 0, objectColour, 0.75, l.square},
		{"seen", len(s.Seen) > 0, seenColour, 1, l.disc},
		{"graph", s.Graph != nil, graphColour, 1, stroke(1.5)},
		{"place", len(s.Marks) > 0, markColour, 1, l.disc},
	} {
		text := x + int(14*l.unit)
		if !key.shown || text+l.measure(key.name) > right {
			continue
		}
		key.shape(nav.Point{X: float64(x) + 5.5*l.unit, Y: float64(y)}, 4)
		l.paint(key.shade, key.opacity)
		l.write(key.name, text, y, inkColour, false)
		x = text + l.measure(key.name) + int(8*l.unit)
	}
}
