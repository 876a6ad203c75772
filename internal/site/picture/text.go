package picture

import (
	"fmt"
	"image"
	"math"
	"slices"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"roverd/nav"
	"roverd/nav/route"
)

const (
	maxLabelRunes = 24
	maxTitleRunes = 160
	maxLabels     = 400
)

// A textLayer writes on a canvas, and remembers where, so that no text covers other text.
type textLayer struct {
	*canvas
	face       font.Face
	lineHeight int // height of a line, in pixels
	taken      []image.Rectangle
	written    map[string]bool
}

func newTextLayer(c *canvas) (*textLayer, error) {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return nil, fmt.Errorf("loading the picture's typeface: %w", err)
	}
	size := math.Round(11 * c.unit)
	face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: size, DPI: 72, Hinting: font.HintingFull})
	if err != nil {
		return nil, fmt.Errorf("sizing the picture's typeface: %w", err)
	}
	return &textLayer{canvas: c, face: face, lineHeight: int(size * 1.25), written: map[string]bool{}}, nil
}

func (l *textLayer) measure(text string) int { return font.MeasureString(l.face, text).Ceil() }

// write puts text with its left end at x and its middle at y, on a pale rim if asked.
func (l *textLayer) write(text string, x, y int, shade colour, rim bool) {
	area := image.Rect(x-1, y-l.lineHeight, x+l.measure(text)+1, y+l.lineHeight)
	mask := l.mask(area)
	pen := font.Drawer{Dst: mask, Src: image.Opaque, Face: l.face, Dot: fixed.P(x, y+l.lineHeight*3/10)}
	pen.DrawString(text)
	if rim {
		for _, shift := range []image.Point{{X: -1, Y: -1}, {X: 1, Y: -1}, {X: -1, Y: 1}, {X: 1, Y: 1}, {X: -2}, {X: 2}, {Y: -2}, {Y: 2}} {
			mask.Rect = area.Add(shift)
			l.image.blend(mask, white, 1)
		}
		mask.Rect = area
	}
	l.image.blend(mask, shade, 1)
}

// drawLabels draws the important labels first, and the rest only where there is room.
func (l *textLayer) drawLabels(s *Scene) {
	var important []route.Waypoint
	for i, w := range s.Route {
		if i == 0 || i == len(s.Route)-1 || w.Visit != "" || w.Stop {
			important = append(important, w)
			l.taken = append(l.taken, around(l.pixel(w.Point), int(4*l.unit)))
		}
	}
	for _, w := range important {
		l.label(w.Label, w.Point, inkColour, 0)
	}
	for _, m := range s.Marks {
		l.label(m.Label, m.At, markColour, 0)
	}
	padding := int(22 * l.unit)
	if s.Graph == nil {
		for _, w := range s.Route {
			l.label(w.Label, w.Point, faintInk, padding)
		}
		return
	}
	for _, w := range s.Route {
		if w.Label == w.Edge.To {
			l.label(w.Label, w.Point, inkColour, padding/5)
		}
	}
	for _, n := range s.Graph.Nodes {
		if !slices.ContainsFunc(s.Route, func(w route.Waypoint) bool { return w.Label == n.Label }) {
			l.label(n.Label, n.Point, faintInk, padding)
		}
	}
}

// label writes text at a free corner of a point, with padding pixels round it, or not at all.
func (l *textLayer) label(text string, at nav.Point, shade colour, padding int) {
	p := l.pixel(at)
	if text == "" || !l.shows(p) || len(l.written) >= maxLabels || l.written[text] {
		return
	}
	if padding > 0 && !l.free(around(p, padding/2)) { // saves measuring most labels of a long list
		return
	}
	short := shorten(text, maxLabelRunes)
	size, gap := image.Pt(l.measure(short), l.lineHeight), int(5*l.unit)
	for _, offset := range []image.Point{{X: gap, Y: -gap - size.Y}, {X: gap, Y: gap}, {X: -gap - size.X, Y: -gap - size.Y}, {X: -gap - size.X, Y: gap}} {
		area := image.Rectangle{Max: size}.Add(image.Pt(int(p.X), int(p.Y)).Add(offset))
		if area.In(image.Rect(0, l.top, l.width, l.height-l.bottom)) && l.free(area.Inset(-padding)) {
			l.taken, l.written[text] = append(l.taken, area), true
			l.write(short, area.Min.X, area.Min.Y+size.Y/2, shade, true)
			return
		}
	}
}

func (l *textLayer) free(area image.Rectangle) bool {
	return !slices.ContainsFunc(l.taken, area.Overlaps)
}

func around(p nav.Point, radius int) image.Rectangle {
	return image.Rect(int(p.X)-radius, int(p.Y)-radius, int(p.X)+radius, int(p.Y)+radius)
}

func shorten(text string, letters int) string {
	if all := []rune(text); len(all) > letters {
		return string(all[:letters-1]) + "…"
	}
	return text
}

// drawMargins puts the title above the scene, and the scale and the legend below.
func (l *textLayer) drawMargins(s *Scene) {
	l.fillRows(0, l.top, paperColour)
	l.fillRows(l.height-l.bottom, l.height, paperColour)
	inset := int(7 * l.unit)
	if s.Title != "" {
		title := shorten(s.Title, maxTitleRunes)
		for n := len([]rune(title)); n > 1 && l.measure(title) > l.width-2*inset; n-- {
			title = shorten(title, n)
		}
		l.write(title, inset, l.top/2, inkColour, false)
	}
	y := l.height - l.bottom/2
	l.drawLegend(s, inset, l.drawScale(l.width-inset, y)-inset, y)
}

// drawScale draws a bar of a round length that ends at right, and returns where its text begins.
func (l *textLayer) drawScale(right, y int) (left int) {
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
func (l *textLayer) drawLegend(s *Scene, x, right, y int) {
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
