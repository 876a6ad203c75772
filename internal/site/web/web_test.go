package web

import (
	"bytes"
	"encoding/json"
	"image/color"
	"image/png"
	"math"
	"testing"

	"roverd/lidar"
	"roverd/nav"
	"roverd/nav/grid"
)

func TestAShrunkMapLosesNoWall(t *testing.T) {
	m := &grid.Map{Width: maxMapSide + 2, Height: 4, Resolution: 0.5, Cells: make([]grid.Cell, 4*(maxMapSide+2))}
	m.Cells[2], m.Cells[3] = grid.Occupied, grid.Free
	encoded, err := NewMap(m)
	if err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(bytes.NewReader(encoded.PNG))
	if err != nil {
		t.Fatal(err)
	}
	if got := color.GrayModel.Convert(picture.At(1, 1)); got != (color.Gray{Y: 170}) || encoded.Shrunk != 2 || encoded.Size != (Point{2049, 2}) {
		t.Errorf("the wall is %v, shrunk by %d to %v", got, encoded.Shrunk, encoded.Size)
	}
}

func TestOnlyEchoesAreEncoded(t *testing.T) {
	scan := &lidar.Scan{Step: 1, RangeMin: 0.1, RangeMax: 500, Ranges: []float32{1, float32(math.NaN()), float32(math.Inf(1)), 0.05, 200}}
	if got := NewScan(scan, nav.Pose{}).Ranges; !bytes.Equal(got, []byte{0xf4, 1, 0, 0, 0, 0, 0, 0, 0, 0}) {
		t.Errorf("got % x", got)
	}
}

func TestAnyNumberMakesJSON(t *testing.T) {
	got, err := json.Marshal([]Number{1.23456, Number(math.NaN()), Number(math.Inf(-1)), 1e300})
	if err != nil || string(got) != "[1.235,null,null,null]" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestShortenCountsEscapes(t *testing.T) {
	for text, want := range map[string]string{"plain": "plain", "<<<": "<…", "ééééé": "éééé…"} {
		if got := Shorten(text, 8); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
}
