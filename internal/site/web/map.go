package web

import (
	"bytes"
	"image"
	"image/color"
	"image/png"

	"roverd/nav/grid"
)

const (
	maxMapSide  = 4096    // pixels; a phone's canvas may hold no more
	maxMapBytes = 1 << 20 // of PNG
)

// A Map is an occupancy map as a picture.
type Map struct {
	Origin Pose   `json:"origin"` // of the lower left corner
	Size   Point  `json:"size"`   // metres
	PNG    []byte `json:"png"`    // a pixel's grey is 85 times its grid.Cell
	Shrunk int    `json:"shrunk"` // cells along the side of a pixel
}

// NewMap encodes a map, or returns nil if there is none. One that is too large is made coarser, and loses no wall.
func NewMap(m *grid.Map) (*Map, error) {
	if m == nil || m.Width <= 0 || m.Height <= 0 {
		return nil, nil
	}
	for shrunk := (max(m.Width, m.Height)-1)/maxMapSide + 1; ; shrunk *= 2 {
		picture := shrink(m, shrunk)
		var encoded bytes.Buffer
		if err := png.Encode(&encoded, picture); err != nil {
			return nil, err
		}
		if encoded.Len() <= maxMapBytes {
			pixel := m.Resolution * float64(shrunk)
			size := Point{Number(pixel * float64(picture.Rect.Dx())), Number(pixel * float64(picture.Rect.Dy()))}
			return &Map{Origin: NewPose(m.Origin), Size: size, PNG: encoded.Bytes(), Shrunk: shrunk}, nil
		}
	}
}

func shrink(m *grid.Map, by int) *image.Paletted {
	greys := color.Palette{color.Gray{}, color.Gray{Y: 85}, color.Gray{Y: 170}, color.Gray{Y: 255}}
	weight := [...]int{grid.Unknown: 0, grid.Free: 1, grid.Partial: 2, grid.Occupied: 3}
	picture := image.NewPaletted(image.Rect(0, 0, (m.Width+by-1)/by, (m.Height+by-1)/by), greys)
	for y := range m.Height {
		row := picture.Pix[(picture.Rect.Dy()-1-y/by)*picture.Stride:]
		for x := range m.Width {
			if cell := min(m.At(x, y), grid.Partial); weight[cell] > weight[row[x/by]] {
				row[x/by] = uint8(cell)
			}
		}
	}
	return picture
}
