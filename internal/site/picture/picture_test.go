package picture

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"math"
	"strings"
	"testing"

	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/route"
)

func render(t *testing.T, s Scene, size int) image.Image {
	t.Helper()
	data, err := PNG(s, size)
	if err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	if got := img.Bounds().Size(); max(got.X, got.Y) != size {
		t.Fatalf("the picture is %v, want a longer side of %d", got, size)
	}
	return img
}

// showsNear reports whether the colour is within a pixel of where p is drawn.
func showsNear(img image.Image, v view, p nav.Point, want colour) bool {
	at := v.pixel(p)
	for i := range 9 {
		if img.At(int(at.X)+i%3-1, int(at.Y)+i/3-1) == want.rgba() {
			return true
		}
	}
	return false
}

func TestEachPartIsDrawnWhereItIs(t *testing.T) {
	s := Scene{
		Route: []route.Waypoint{{}, {Point: nav.Point{X: 10}, Stop: true}, {Point: nav.Point{X: 20}}, {Point: nav.Point{X: 20, Y: 10}}},
		Track: []nav.Point{{Y: 3}, {X: 10, Y: 3}},
		Seen:  []nav.Point{{X: 15, Y: 5}},
		Marks: []Mark{{"dock", nav.Point{X: 5, Y: 8}}},
		Title: "A run",
	}
	img, v := render(t, s, 1600), frame(&s, 1600)
	for want, p := range map[colour]nav.Point{
		startColour: {}, stopColour: {X: 10}, routeColour: {X: 15}, inkColour: {X: 20, Y: 10},
		trackColour: {X: 5, Y: 3}, seenColour: {X: 15, Y: 5}, markColour: {X: 5, Y: 8}, white: {X: 12, Y: 7},
	} {
		if !showsNear(img, v, p, want) {
			t.Errorf("%06x is missing at %v", want, p)
		}
	}
	if north, south := v.pixel(nav.Point{Y: 10}), v.pixel(nav.Point{}); north.Y >= south.Y {
		t.Error("y does not point up")
	}
}

func TestThinWallsSurviveAtAnyScaleAndYaw(t *testing.T) {
	for _, yaw := range []float64{0, 0.6, math.Pi} {
		m := &grid.Map{Width: 1500, Height: 1000, Resolution: 0.05, Origin: nav.Pose{Point: nav.Point{X: 7, Y: -3}, Yaw: yaw}}
		m.Cells = make([]grid.Cell, m.Width*m.Height)
		for y := range m.Height {
			m.Cells[y*m.Width+403] = grid.Occupied
		}
		s := Scene{Map: m}
		img, v := render(t, s, 300), frame(&s, 300)
		for y := 0; y < m.Height; y += 10 {
			if !showsNear(img, v, m.Centre(403, y), wallColour) || showsNear(img, v, m.Centre(1096, y), wallColour) {
				t.Fatalf("yaw %v: the wall is lost or misplaced in row %d", yaw, y)
			}
		}
	}
}

func TestLabelsDoNotPileUp(t *testing.T) {
	var s Scene
	for i := range 1500 {
		sin, cos := math.Sincos(float64(i) / 50)
		s.Route = append(s.Route, route.Waypoint{Point: nav.Point{X: cos, Y: sin}.Scale(float64(i)), Label: fmt.Sprint(i)})
	}
	text, err := newTextLayer(newCanvas(frame(&s, 800)))
	if err != nil {
		t.Fatal(err)
	}
	text.drawLabels(&s)
	if !text.written["0"] || !text.written["1499"] || len(text.written) < 20 {
		t.Errorf("want the start, the goal and a fair few more, got %v", text.written)
	}
	for i, a := range text.taken {
		for _, b := range text.taken[:i] {
			if a.Overlaps(b) {
				t.Fatalf("%v covers %v", a, b)
			}
		}
	}
}

func TestOddScenesAreDrawn(t *testing.T) {
	wild := []nav.Point{{X: math.NaN()}, {Y: math.Inf(1)}, {X: 1e300}, {X: 9e7, Y: -9e7}, {X: -9e7, Y: 9e7}, {X: 9e7, Y: 9e7}}
	long := strings.Repeat("駅\xff", 5000)
	for _, s := range []Scene{
		{},
		{Route: []route.Waypoint{{Stop: true, Label: long}}, Title: long},
		{Route: []route.Waypoint{{}, {Point: wild[0], Stop: true}, {Point: wild[2], Visit: "x"}}, Keepouts: []nav.Polygon{wild, {}}, Seen: wild},
		{Track: wild, Rover: []nav.Polygon{wild[:1]}, Marks: []Mark{{"x", wild[1]}}},
	} {
		render(t, s, minSize)
		render(t, s, 400)
	}
	for _, size := range []int{minSize - 1, maxSize + 1} {
		if _, err := PNG(Scene{}, size); err == nil {
			t.Errorf("a size of %d is accepted", size)
		}
	}
}
