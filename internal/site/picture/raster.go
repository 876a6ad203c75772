package picture

import (
	"image"
	"image/color"
)

// coverageLevels is the number of antialiasing levels. Having few keeps most pictures
// within a palette, which PNG compresses several times faster than full colour.
const coverageLevels = 6

// A colour is 0xRRGGBB.
type colour uint32

func (c colour) rgba() color.RGBA { return color.RGBA{uint8(c >> 16), uint8(c >> 8), uint8(c), 0xff} }

// A raster is an opaque image.
type raster struct {
	width  int
	pixels []colour
}

func (r raster) row(y int) []colour { return r.pixels[y*r.width : (y+1)*r.width] }

func (r raster) bounds() image.Rectangle { return image.Rect(0, 0, r.width, len(r.pixels)/r.width) }

// blend lays a colour over the image through a mask.
func (r raster) blend(mask *image.Alpha, shade colour, opacity float64) {
	area, full := mask.Rect.Intersect(r.bounds()), colour(opacity*256)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		row := r.row(y)[area.Min.X:area.Max.X]
		for x, cover := range mask.Pix[mask.PixOffset(area.Min.X, y):][:len(row)] {
			if cover == 0 {
				continue
			}
			a := (colour(cover)*coverageLevels + 127) / 255 * full / coverageLevels
			redBlue := (shade&0xff00ff*a + row[x]&0xff00ff*(256-a)) >> 8 & 0xff00ff
			green := (shade&0xff00*a + row[x]&0xff00*(256-a)) >> 8 & 0xff00
			row[x] = redBlue | green
		}
	}
}

// paletted gives each named colour an exact palette entry. Blends take the remaining
// entries and, once those are used up, the nearest one.
func (r raster) paletted() *image.Paletted {
	const places, blendBits = 256, 0xf0f0f0
	out, index := image.NewPaletted(r.bounds(), nil), make(map[colour]uint8, places)
	for i, c := range []colour{
		white, inkColour, faintInk, paperColour, unknownColour, partialColour, wallColour, graphColour, routeColour,
		trackColour, roverColour, startColour, stopColour, keepoutColour, objectColour, seenColour, markColour,
	} {
		out.Palette, index[c] = append(out.Palette, c.rgba()), uint8(i)
	}
	find := func(c colour) uint8 {
		if i, ok := index[c]; ok {
			return i
		}
		i, ok := index[c&blendBits]
		if !ok && len(out.Palette) < places {
			i, out.Palette = uint8(len(out.Palette)), append(out.Palette, c.rgba())
		} else if !ok {
			i = uint8(out.Palette.Index(c.rgba()))
		}
		index[c&blendBits] = i
		return i
	}
	last, place := white, find(white)
	for i, c := range r.pixels {
		if c != last {
			last, place = c, find(c)
		}
		out.Pix[i] = place
	}
	return out
}
