package rosmap

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/image/bmp"

	"roverd/internal/dev/shared"
	"roverd/internal/format/textfile"
	"roverd/nav/grid"
)

const (
	plainYAML = "image: m.pgm\nresolution: 0.05\norigin: [1, 2, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
	plainPGM  = "P5\n3 2\n255\n\x00\xcd\xfe\xfe\xfe\x00"
	plainMap  = "#?./..#"
)

func readFiles(t *testing.T, yaml, picture string) (*grid.Map, error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{"m.yaml": yaml, "m.pgm": picture} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Read(filepath.Join(dir, "m.yaml"))
}

// sketch draws a map from the top row down, or gives the error.
func sketch(m *grid.Map, err error) string {
	if err != nil {
		return err.Error()
	}
	var out []byte
	for y := m.Height - 1; y >= 0; y-- {
		for x := range m.Width {
			out = append(out, "?.#~"[m.At(x, y)])
		}
		out = append(out, '/')
	}
	return string(out[:len(out)-1])
}

func edited(old, replacement string) string { return strings.Replace(plainYAML, old, replacement, 1) }

func packed(t testing.TB, encode func(io.Writer, image.Image) error, img draw.Image, colours ...color.Color) string {
	t.Helper()
	for i, c := range colours {
		img.Set(i%3, i/3, c)
	}
	var out bytes.Buffer
	if err := encode(&out, img); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestRealMaps(t *testing.T) {
	dir := shared.Path(t, "data/rosmaps")
	table, err := textfile.ReadTable(filepath.Join(dir, "expected.csv"), textfile.Layout{MaxBytes: 1 << 20, MaxRows: 99, Needs: [][]string{{"yaml"}}})
	if err != nil {
		t.Fatal(err)
	}
	maps := 0
	err = table.Each(func(row *textfile.Row) {
		maps++
		m, err := Read(filepath.Join(dir, row.Text("yaml")))
		if err != nil {
			t.Fatal(err)
		}
		var n [4]float64
		for _, c := range m.Cells {
			n[c]++
		}
		for column, got := range map[string]float64{
			"width": float64(m.Width), "height": float64(m.Height), "resolution": m.Resolution,
			"origin_x": m.Origin.X, "origin_y": m.Origin.Y, "origin_yaw": m.Origin.Yaw,
			"free": n[grid.Free], "occupied": n[grid.Occupied], "unknown": n[grid.Unknown], "partial": n[grid.Partial],
		} {
			if want := row.Number(column, -1e9, 1e9); got != want {
				t.Errorf("%s: %s is %v, want %v", row.Text("yaml"), column, got, want)
			}
		}
	})
	if err != nil || maps == 0 {
		t.Fatalf("%d maps, %v", maps, err)
	}
}

func TestEveryImageFormatGivesTheSameMap(t *testing.T) {
	box, black, grey, white := image.Rect(0, 0, 3, 2), color.Black, color.Gray{205}, color.Gray{254}
	plain := []color.Color{black, grey, white, white, white, black}
	red, yellow := color.NRGBA{255, 0, 0, 255}, color.NRGBA{255, 255, 0, 255}
	for name, picture := range map[string]string{
		"P5":             plainPGM,
		"P5 CRLF":        "P5\r\n# a\r\n3 2\r\n255\r\n\x00\xcd\xfe\xfe\xfe\x00\r\n",
		"P5 blank first": "P5 3#w\n2 255\n\n\xcd\xfe\xfe\xfe ",
		"P5 16-bit":      "P5 3 2 1000\n\x00\x00\x01\xf4\x03\xe8\x03\xe8\x03\xe8\x00\xff",
		"P2":             "P2\n# a\n3 2\n15\n0 8 15 # b\n15 15 0",
		"P6":             "P6 3 2 1\n\x01\x00\x00\x01\x01\x00\x01\x01\x01\x01\x01\x01\x01\x01\x01\x00\x00\x00",
		"PNG grey":       packed(t, png.Encode, image.NewGray(box), plain...),
		"PNG 16-bit":     packed(t, png.Encode, image.NewGray16(box), plain...),
		"PNG RGB":        packed(t, png.Encode, image.NewRGBA(box), red, yellow, white, white, white, black),
		"PNG RGBA":       packed(t, png.Encode, image.NewNRGBA(box), black, color.NRGBA{255, 255, 255, 0}, color.NRGBA{254, 254, 254, 9}, white, white, black),
		"PNG paletted":   packed(t, png.Encode, image.NewPaletted(box, plain[:3]), plain...),
		"BMP grey":       packed(t, bmp.Encode, image.NewGray(box), plain...),
		"BMP RGB":        packed(t, bmp.Encode, image.NewRGBA(box), plain...),
	} {
		if got := sketch(readFiles(t, plainYAML, picture)); got != plainMap {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestKeys(t *testing.T) {
	for yaml, want := range map[string]string{
		edited("negate: 0", "negate: 1"):           ".##/##.",
		edited("negate: 0", "Negate: True"):        ".##/##.",
		edited("negate: 0", "mode: Scale"):         "#~./..#",
		edited("negate: 0", "mode: raw"):           ".??/??.",
		edited("2, 0]", "2, -nan]"):                plainMap,
		edited("0.05", "0,05"):                     plainMap,
		edited("m.pgm", "/home/else/maps/m.pgm"):   plainMap,
		edited("m.pgm", `C:\Users\me\M.PGM`):       plainMap,
		edited("m.pgm", `"C:\Users\me\new\m.pgm"`): plainMap,
		"%YAML:1.0\n---\nsite: 7\n" + plainYAML:    plainMap,
	} {
		if got := sketch(readFiles(t, yaml, plainPGM)); got != want {
			t.Errorf("%q: got %s, want %s", yaml, got, want)
		}
	}
	if got := sketch(readFiles(t, plainYAML+"mode: raw", "P2 5 1 255 0 1 99 100 101")); got != ".~~#?" {
		t.Errorf("raw: got %s", got)
	}
}

func TestBadKeysAreNamed(t *testing.T) {
	for yaml, want := range map[string]string{
		"":                               "is not a map's YAML",
		edited("m.pgm", "other.pgm"):     `image "other.pgm" is missing`,
		edited("m.pgm", "."):             "is a folder",
		edited("resolution", "resoltn"):  `key resolution is missing (nearest: "resoltn")`,
		edited("negate", "negat"):        `misspelling of "negate"`,
		edited("0.05", "-1"):             `m.yaml:2: resolution: "-1" must be`,
		edited("[1", "[.nan"):            `origin x: ".nan"`,
		edited("2, 0]", "2, 90]"):        "radians",
		edited("[1, 2", "[1,5, 2"):       "must be three numbers",
		edited("negate: 0", "negate: 2"): "must be 0 or 1",
		edited("0.196", "0.7"):           "is above occupied_thresh",
		plainYAML + "mode: binary":       "must be trinary, scale or raw",
		plainYAML + "negate: 1":          `m.yaml:7: key "negate" is given twice`,
	} {
		if got := sketch(readFiles(t, yaml, plainPGM)); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", yaml, got, want)
		}
	}
}

func TestBadImagesAreNamed(t *testing.T) {
	sound := packed(t, png.Encode, image.NewGray(image.Rect(0, 0, 3, 2)))
	huge := []byte(sound)
	binary.BigEndian.PutUint32(huge[16:], 9000)
	binary.BigEndian.PutUint32(huge[20:], 9000)
	binary.BigEndian.PutUint32(huge[29:], crc32.ChecksumIEEE(huge[12:29]))
	for picture, want := range map[string]string{
		"":                         "is truncated",
		plainPGM[:len(plainPGM)-1]: "is truncated",
		sound[:len(sound)-20]:      "is truncated",
		"P5 8000 8000 255\n":       "is truncated",
		"P5 65536 65536 255\n":     "beyond the limit",
		"P5 99999999999999999999":  "beyond every limit",
		string(huge):               "is 9000 x 9000 pixels, beyond the limit",
		plainPGM + "\xfe\xfe":      "more than the 3 x 2 pixels",
		"P2 0 1 255\n":             "has no pixels",
		"P2 1 1 0 0":               "maximum value 0",
		"P2 2 1 9 1 10":            "above its maximum value of 9 (row 1 of 1, column 2)",
		"P2 1 1 9 -1":              "where a number should be",
		"version https":            "is not a PGM",
	} {
		if got := sketch(readFiles(t, plainYAML, picture)); !strings.Contains(got, want) || !strings.Contains(got, "m.pgm") {
			t.Errorf("%q: got %s, want %s", picture, got, want)
		}
	}
}

func FuzzDescription(f *testing.F) {
	f.Add(plainYAML)
	f.Add("a: &a 1\norigin: [*a, *a, -nan]\nimage: \"C:\\m\"")
	f.Fuzz(func(t *testing.T, text string) {
		if d, err := parseDescription("m.yaml", text); err == nil && !(d.resolution > 0 && d.origin.Finite() && d.image != "") {
			t.Errorf("accepted %+v", d)
		}
	})
}

func FuzzImage(f *testing.F) {
	small := image.NewGray(image.Rect(0, 0, 3, 2))
	for _, seed := range []string{plainPGM, "P2 1 1 999 #\n7", "P3 1 1 1 0 1 0", packed(f, png.Encode, small), packed(f, bmp.Encode, small)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, picture string) {
		m, err := readImage(strings.NewReader(picture), int64(len(picture)), rule{mode: scale, occupied: 0.6, free: 0.2})
		if err == nil && (len(m.Cells) == 0 || len(m.Cells) != m.Width*m.Height) {
			t.Errorf("%d cells for %d x %d", len(m.Cells), m.Width, m.Height)
		}
	})
}

func BenchmarkEightMillionCells(b *testing.B) {
	path := shared.Path(b, "data/rosmaps/izs_carpark/map.yaml")
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Read(path); err != nil {
			b.Fatal(err)
		}
	}
}
