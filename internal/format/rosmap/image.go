package rosmap

import (
	"bufio"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"

	"golang.org/x/image/bmp"

	"roverd/nav/grid"
)

var errTruncated = errors.New("is truncated: the file ends before the last pixel")

// readImage tells the format by the first bytes, whatever the file is called.
func readImage(f io.ReaderAt, size int64, r rule) (*grid.Map, error) {
	fromStart := func() *bufio.Reader { return bufio.NewReader(io.NewSectionReader(f, 0, size)) }
	var head [30]byte // as far as the depth of a PNG or BMP
	if n, err := f.ReadAt(head[:], 0); n < len("P5") {
		return nil, decodeError(err)
	}
	switch string(head[:2]) {
	case "P2", "P3", "P5", "P6":
		return readNetpbm(fromStart(), size, r)
	case "\x89P":
		return readDecoded(fromStart, size, pngCodec(head), r)
	case "BM":
		return readDecoded(fromStart, size, bmpCodec(head), r)
	}
	return nil, errors.New("is not a PGM, PPM, PNG or BMP image")
}

func decodeError(err error) error {
	// The PNG decoder has two ways of its own to say that the file has ended.
	for _, end := range []error{io.EOF, io.ErrUnexpectedEOF, png.FormatError("not enough pixel data"), png.FormatError("unexpected EOF")} {
		if errors.Is(err, end) {
			return errTruncated
		}
	}
	return fmt.Errorf("cannot be decoded: %w", err)
}

func checkSize(width, height int) error {
	switch {
	case width < 1 || height < 1:
		return fmt.Errorf("has no pixels: it is %d x %d", width, height)
	case width > maxSide || height > maxSide || int64(width)*int64(height) > maxCells:
		return fmt.Errorf("is %d x %d pixels, beyond the limit of %d a side and %d in all", width, height, maxSide, maxCells)
	}
	return nil
}

func newMap(width, height int) *grid.Map {
	return &grid.Map{Width: width, Height: height, Cells: make([]grid.Cell, width*height)}
}

// imageRow returns the cells for a row of the image, which counts from the top.
func imageRow(m *grid.Map, y int) []grid.Cell { return m.Cells[(m.Height-1-y)*m.Width:][:m.Width] }

// A codec is an image format that a library decodes into memory in one go.
type codec struct {
	config func(io.Reader) (image.Config, error)
	decode func(io.Reader) (image.Image, error)
	bits   int64 // per pixel
	ratio  int64 // the highest possible compression ratio
	deep   bool  // a decoded pixel may take 8 bytes
}

func pngCodec(head [30]byte) codec {
	const deflateRatio = 1032
	depth, channels := int64(head[24]), [8]int64{0: 1, 2: 3, 3: 1, 4: 2, 6: 4}[head[25]%8]
	return codec{config: png.DecodeConfig, decode: png.Decode, bits: depth * channels, ratio: deflateRatio, deep: depth == 16}
}

func bmpCodec(head [30]byte) codec {
	return codec{config: bmp.DecodeConfig, decode: bmp.Decode, bits: int64(head[28]), ratio: 1}
}

// readDecoded first makes sure that the image is within the limits, and that a file of this size
// can hold it: the decoders allocate all the memory that a header asks for.
func readDecoded(fromStart func() *bufio.Reader, size int64, p codec, r rule) (*grid.Map, error) {
	config, err := p.config(fromStart())
	if err != nil {
		return nil, decodeError(err)
	}
	if err := checkSize(config.Width, config.Height); err != nil {
		return nil, err
	}
	if p.deep && config.Width*config.Height > maxDecoded/8 {
		return nil, fmt.Errorf("is %d x %d pixels, beyond the limit of %d for a 16-bit PNG", config.Width, config.Height, maxDecoded/8)
	}
	if int64(config.Width*config.Height)*p.bits/8 > size*p.ratio {
		return nil, errTruncated
	}
	img, err := p.decode(fromStart())
	if err != nil {
		return nil, decodeError(err)
	}
	m, shades, pixel := newMap(config.Width, config.Height), r.shades(3*0xffff), pixels(img)
	for y := range m.Height {
		row := imageRow(m, y)
		for x := range row {
			c := pixel(x, y)
			row[x] = shades[int(c.R)+int(c.G)+int(c.B)]
			// A transparent pixel is never free space.
			if hidden := c.A == 0 && row[x] == grid.Free; hidden || r.mode == scale && c.A != 0xffff {
				row[x] = grid.Unknown
			}
		}
	}
	return m, nil
}

// pixels returns a reader of colours as they are stored, not multiplied by alpha, that does not allocate.
func pixels(img image.Image) func(x, y int) color.NRGBA64 {
	switch img := img.(type) {
	case *image.NRGBA:
		return func(x, y int) color.NRGBA64 { return widen(img.NRGBAAt(x, y)) }
	case *image.NRGBA64:
		return img.NRGBA64At
	case *image.Paletted:
		var palette [256]color.NRGBA64 // an index beyond the image's own palette is opaque black
		for i := range palette {
			palette[i].A = 0xffff
			if i < len(img.Palette) {
				palette[i] = widen(color.NRGBAModel.Convert(img.Palette[i]).(color.NRGBA))
			}
		}
		return func(x, y int) color.NRGBA64 { return palette[img.ColorIndexAt(x, y)] }
	case image.RGBA64Image: // the decoders use the other types only for opaque images
		return func(x, y int) color.NRGBA64 { return color.NRGBA64(img.RGBA64At(x, y)) }
	}
	return func(x, y int) color.NRGBA64 { return color.NRGBA64Model.Convert(img.At(x, y)).(color.NRGBA64) }
}

func widen(c color.NRGBA) color.NRGBA64 {
	return color.NRGBA64{R: uint16(c.R) * 0x101, G: uint16(c.G) * 0x101, B: uint16(c.B) * 0x101, A: uint16(c.A) * 0x101}
}

// The modes of a map.
const (
	trinary = "trinary"
	scale   = "scale"
	raw     = "raw"
)

// A rule says which cell a pixel stands for.
type rule struct {
	mode           string
	negate         bool
	occupied, free float64
}

// shades returns the cell for every sum of a pixel's channels, from black (0) to white.
func (r rule) shades(white int) []grid.Cell {
	cells := make([]grid.Cell, white+1)
	for v := range cells {
		cells[v] = r.cell(v, white)
	}
	return cells
}

func (r rule) cell(v, white int) grid.Cell {
	if r.mode == raw { // which map_server does not negate
		return rawCell(math.Round(float64(v) * 255 / float64(white)))
	}
	if !r.negate {
		v = white - v
	}
	switch p := float64(v) / float64(white); {
	case p > r.occupied:
		return grid.Occupied
	case p < r.free:
		return grid.Free
	case r.mode == scale:
		return grid.Partial
	}
	return grid.Unknown
}

func rawCell(percent float64) grid.Cell {
	switch {
	case percent == 0:
		return grid.Free
	case percent < 100:
		return grid.Partial
	case percent == 100:
		return grid.Occupied
	}
	return grid.Unknown
}
