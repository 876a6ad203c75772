package rplidar

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"roverd/internal/dev/shared"
	"roverd/lidar/internal/rig"
)

func capture(t *testing.T, name string) ([]byte, []rig.Point) {
	return rig.Capture(t, filepath.Join(shared.Path(t, "hardware/captures"), name))
}

func decode(data []byte, chunk int) []rig.Point {
	used, decoder := findStream(data)
	if decoder == nil {
		return rig.Decode(&nodes{}, data, chunk)
	}
	return rig.Decode(decoder, data[used:], chunk)
}

// capsule pads the bytes that follow the check to a whole capsule.
func capsule(size int, text string) string {
	body := (rig.Hex(text) + strings.Repeat("\x00", size))[:size-2]
	check := xor([]byte(body))
	return string([]byte{0xA0 | check&15, 0x50 | check>>4}) + body
}

func TestCapturesHoweverSplit(t *testing.T) {
	for _, name := range []string{
		"rplidar_scan_4nodes", "rplidar_scan_long", "rplidar_scan_restart", "rplidar_scan_stale_prefix",
		"synthetic_rplidar_dense", "synthetic_rplidar_express", "synthetic_rplidar_ultra",
	} {
		t.Run(name, func(t *testing.T) {
			data, want := capture(t, name)
			for _, chunk := range rig.Chunks() {
				rig.Same(t, decode(data, chunk), want, 0.001)
			}
		})
	}
}

type example struct {
	stream string
	want   []rig.Point
	within float64
}

func examples() []example {
	at := func(degrees, metres float64) rig.Point { return rig.Point{Degrees: degrees, Metres: metres} }
	return []example{
		{standardStream + rig.Hex("3E 17 AC F7 01  01 9D B3 00 00  3D 07 B0 C1 0D"),
			[]rig.Point{at(344.171875, 0.12575), {Turn: 1, Degrees: 359.21875}, {Turn: 2, Degrees: 352.046875, Metres: 0.88025}}, 0},
		{expressStream + capsule(84, "80 D7 BB 1A 67 1C 78") + capsule(84, "B0 04"), []rig.Point{at(343, 1.71), at(344.023, 1.817)}, 0.001},
		{denseStream + capsule(84, "80 D7 3F 0B E0 0B") + capsule(84, "B0 04"), []rig.Point{at(350, 2.879), at(350.719, 3.04)}, 0.001},
		{ultraStream + capsule(132, "80 D7 57 04 C1 FB 89 34 01 FB") + capsule(132, "50 05"),
			[]rig.Point{at(342.78, 1.71), at(343.11, 1.742), at(343.38, 1.776)}, 0.005},
	}
}

func TestWorkedExamples(t *testing.T) {
	for _, e := range examples() {
		rig.Same(t, decode([]byte(e.stream), 1)[:len(e.want)], e.want, e.within)
	}
}

func TestACapsuleIsDroppedIfTheNextIsLostOrARestart(t *testing.T) {
	for starts, want := range map[string]int{"0000 0005 000A 000F": 3, "0000 0005 000F 0014": 2, "0000 0005 008A 000F": 2} {
		stream := denseStream
		for start := range strings.FieldsSeq(starts) {
			stream += capsule(84, start)
		}
		if got := len(decode([]byte(stream), 1)); got != 40*want {
			t.Errorf("%s: %d samples, want %d", starts, got, 40*want)
		}
	}
}

func FuzzStreams(f *testing.F) {
	for _, e := range examples() {
		f.Add([]byte(e.stream), uint8(3))
	}
	f.Add([]byte(standardStream+string(room(2))), uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, chunk uint8) {
		points := decode(data, 1+int(chunk))
		rig.Same(t, points, decode(data, len(data)), 0)
		if slices.ContainsFunc(points, func(p rig.Point) bool { return p.Degrees < 0 || p.Degrees >= 360 || p.Metres < 0 }) {
			t.Errorf("a point is out of range in %v", points)
		}
		link := &rig.Link{Answers: map[string][]string{askInfo: {string(data)}, askHealth: {string(data)}, askScan: {string(data)}}}
		if sensor, err := link.Open(Open); err == nil {
			link.Scans(t, sensor)
		}
	})
}
