package web

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"strings"

	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/grid"
)

const (
	maxPlaces   = 2000
	maxKeepouts = 200
	maxCorners  = 100 // of a keep-out zone
	maxLabel    = 80  // bytes
)

// A Site holds the static things that a Scene draws, and the rover's footprint.
type Site struct {
	Map       *Map      `json:"map"`
	Footprint []Point   `json:"footprint"` // anticlockwise from the front left
	Places    []Place   `json:"places"`
	Chargers  []Place   `json:"chargers"`
	Keepouts  []Keepout `json:"keepouts"`
	// Simplified is set if some places, zones or corners are left out because there are too many.
	Simplified bool `json:"simplified"`
}

// A Place is a named point.
type Place struct {
	Label string `json:"label"`
	At    Point  `json:"at"`
}

// A Keepout is a zone that the rover may have to stay out of.
type Keepout struct {
	Name    string  `json:"name"`
	Outline []Point `json:"outline"`
	Enabled bool    `json:"enabled"` // at the start
}

// NewSite encodes a site, and the outline of the rover on it.
func NewSite(from *site.Site, body nav.Footprint) (*Site, error) {
	picture, err := NewMap(from.Map)
	if err != nil {
		return nil, err
	}
	corners := body.Corners()
	s := &Site{Map: picture, Footprint: NewLine(corners[:], len(corners)), Places: []Place{}, Chargers: []Place{}, Keepouts: []Keepout{}}
	for _, p := range from.Places {
		s.addPlace(p.Label, p.Position)
	}
	if from.Graph != nil {
		for _, n := range from.Graph.Nodes {
			s.addPlace(n.Label, n.Point)
		}
	}
	for _, w := range from.List {
		s.addPlace(w.Label, w.Point)
	}
	for _, charger := range from.Chargers {
		s.Chargers = append(s.Chargers, Place{Shorten(charger.Label, maxLabel), NewPoint(charger.Pose.Point)})
	}
	for i, k := range from.Keepouts {
		s.Simplified = s.Simplified || i >= maxKeepouts || len(k.Polygon) > maxCorners
		if i < maxKeepouts {
			s.Keepouts = append(s.Keepouts, Keepout{Shorten(k.Name, maxLabel), NewLine(k.Polygon, maxCorners), k.Enabled})
		}
	}
	return s, nil
}

func (s *Site) addPlace(label string, at nav.Point) {
	switch {
	case label == "":
	case len(s.Places) < maxPlaces:
		s.Places = append(s.Places, Place{Shorten(label, maxLabel), NewPoint(at)})
	default:
		s.Simplified = true
	}
}

// Shorten cuts text, with an ellipsis, where it would take more than limit bytes in JSON.
func Shorten(text string, limit int) string {
	const escaped = len(`\u003c`)
	for i, r := range text {
		if r < ' ' || strings.ContainsRune("<>&\"\\\u2028\u2029\ufffd", r) {
			limit -= escaped
		} else {
			limit -= len(string(r))
		}
		if limit < 0 {
			return text[:i] + "…"
		}
	}
	return text
}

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

// NewMap encodes a map, or returns nil if there is none. A map that is too large is downsampled without losing any wall.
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
