package rig

import (
	"encoding/csv"
	"encoding/hex"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"roverd/lidar"
	"roverd/lidar/internal/spin"
	"roverd/nav"
)

// A Point is a measurement as the sensor reports it.
type Point struct {
	Turn            int
	Degrees, Metres float64
}

// Chunks returns sizes of read that split frames in different places.
func Chunks() []int { return []int{1, 2, 7, 47, 64, 1000, 1 << 20} }

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Hex returns the bytes that are written out in text.
func Hex(text string) string {
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		panic(err)
	}
	return string(data)
}

// Capture reads a recording, given its path without the extension.
func Capture(t testing.TB, path string) (data []byte, want []Point) {
	t.Helper()
	data, err := os.ReadFile(path + ".bin")
	Must(t, err)
	text, err := os.ReadFile(path + ".expected.csv")
	Must(t, err)
	table := csv.NewReader(strings.NewReader(string(text)))
	table.Comment = '#'
	rows, err := table.ReadAll()
	Must(t, err)
	for _, row := range rows[1:] {
		var v [3]float64
		for i := range v {
			v[i], err = strconv.ParseFloat(row[i], 64)
			Must(t, err)
		}
		want = append(want, Point{int(v[0]), v[1], v[2]})
	}
	return data, want
}

// Decode feeds a decoder so many bytes at a time.
func Decode(d spin.Decoder, data []byte, chunk int) (points []Point) {
	turn := 0
	for from, to := 0, 0; ; {
		frame := d.Decode(data[from:to:to])
		if frame.Size == 0 {
			if to == len(data) {
				return points
			}
			to = min(to+chunk, len(data))
		}
		from += frame.Size
		for _, s := range frame.Samples {
			if s.First {
				turn++
			}
			points = append(points, Point{turn, s.Degrees, float64(s.Metres)})
		}
	}
}

// Same requires the same turns, ranges to 0.1 mm and angles to within so many degrees.
func Same(t testing.TB, got, want []Point, degrees float64) {
	t.Helper()
	for i, w := range want[:min(len(got), len(want))] {
		if g := got[i]; g.Turn != w.Turn || math.Abs(g.Metres-w.Metres) > 1e-4 || math.Abs(math.Remainder(g.Degrees-w.Degrees, 360)) > degrees {
			t.Fatalf("point %d is %v, want %v", i, g, w)
		}
	}
	if len(got) != len(want) {
		t.Fatalf("%d points, want %d", len(got), len(want))
	}
}

// Shows requires a scan to be one clockwise turn of the points: no return is invented, and none is passed over for a farther one.
func Shows(t testing.TB, scan *lidar.Scan, points []Point, turn int) {
	t.Helper()
	backed := make([]bool, len(scan.Ranges))
	for _, p := range points {
		if p.Turn != turn || p.Metres < 0.02 {
			continue
		}
		kept := false
		for i := range scan.Ranges {
			off := math.Abs(nav.WrapAngle(scan.AngleMin+float64(i)*scan.Step+nav.Radians(p.Degrees))) / scan.Step
			r := float64(scan.Ranges[i])
			kept = kept || r > 0 && off < 0.501 && r < p.Metres+1e-4
			backed[i] = backed[i] || off < 1.001 && math.Abs(r-p.Metres) < 1e-4
		}
		if !kept {
			t.Fatalf("%v is not in the scan", p)
		}
	}
	for i, r := range scan.Ranges {
		if r > 0 && !backed[i] {
			t.Fatalf("turn %d has no %v m at beam %d", turn, r, i)
		}
	}
}

// Opener is a driver's Open.
type Opener func(lidar.Link, lidar.Config, lidar.Clock) (lidar.Sensor, error)

// Open opens a driver on the link with the default settings.
func (l *Link) Open(open Opener) (lidar.Sensor, error) {
	l.Baud = lidar.DefaultBaudRate
	return open(l, lidar.DefaultConfig(), l.Now)
}

// Scans returns the scans that come before the first error, and requires each to be well formed.
func (l *Link) Scans(t testing.TB, sensor lidar.Sensor) (all []lidar.Scan) {
	t.Helper()
	for {
		var scan lidar.Scan
		if sensor.Next(&scan) != nil {
			return all
		}
		if n := len(scan.Ranges); n == 0 || n > lidar.MaxBeams || scan.At > l.Time || !(scan.Step > 0) {
			t.Fatalf("at %v: %d beams, %v apart, taken at %v", l.Time, n, scan.Step, scan.At)
		}
		all = append(all, scan)
	}
}

// Fails requires an error that says something.
func Fails(t testing.TB, err error, saying string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), saying) {
		t.Fatalf("got error %v, want one with %q", err, saying)
	}
}

// GivesUp requires a driver to fail in time, and in different words, on silence and on noise.
func GivesUp(t *testing.T, open Opener) {
	t.Helper()
	noise := make([]byte, 100_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise) // cannot fail
	for saying, data := range map[string][]byte{"silent": nil, "bytes came, but no valid frame": noise} {
		link := &Link{}
		link.Play(data, 0, 10*time.Second)
		_, err := link.Open(open)
		Fails(t, err, saying)
		if link.Time > 3200*time.Millisecond {
			t.Errorf("%v, but only after %v", err, link.Time)
		}
	}
}

// AllocatesNothing requires the sensor's next few scans to allocate nothing.
func AllocatesNothing(t *testing.T, sensor lidar.Sensor) {
	t.Helper()
	var scan lidar.Scan
	if n := testing.AllocsPerRun(5, func() { Must(t, sensor.Next(&scan)) }); n != 0 {
		t.Errorf("%v allocations a scan", n)
	}
}
