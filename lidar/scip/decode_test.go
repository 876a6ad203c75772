package scip

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"roverd/internal/dev/shared"
	"roverd/lidar"
	"roverd/lidar/internal/feed"
	"roverd/lidar/internal/rig"
)

func capture(t *testing.T, name string) ([]byte, []rig.Point) {
	return rig.Capture(t, filepath.Join(shared.Path(t, "hardware/captures"), name))
}

func points(scan *lidar.Scan) (all []rig.Point) {
	for i, r := range scan.Ranges {
		all = append(all, rig.Point{Degrees: (scan.AngleMin + float64(i)*scan.Step) * 180 / math.Pi, Metres: float64(r)})
	}
	return all
}

// decodeAll starts with a URG-04LX's geometry, and takes up any that the stream gives.
func decodeAll(t *testing.T, data []byte, chunk int) (all []rig.Point, stamp int) {
	link := &rig.Link{Chunk: chunk}
	link.Play(data, 0, 0)
	s := sensor{in: feed.NewReader(link, link.Now), decoder: decoder{geometry: geometry{stepsPerTurn: 1024, front: 384, rpm: 600}}}
	_, err := s.in.Await(briefWait, func() bool {
		for r, ok := s.take(); ok; r, ok = s.take() {
			if g, err := parseGeometry(r.fields()); err == nil {
				s.decoder.geometry = g
			}
			var scan lidar.Scan
			if at, ok := s.decoder.decode(r, &scan); ok {
				all, stamp = append(all, points(&scan)...), at
			}
		}
		return false
	})
	rig.Must(t, err)
	return all, stamp
}

func TestCapturesHoweverSplit(t *testing.T) {
	for name, wantStamp := range map[string]int{
		"hokuyo_urg04lx_gd": 6968830, "hokuyo_utm30lx_me": 4821609, "hokuyo_urg04lx_ug01_gd": 11149560, "hokuyo_uxm30lxe_gd": 3293169,
	} {
		t.Run(name, func(t *testing.T) {
			data, want := capture(t, name)
			for _, chunk := range rig.Chunks() {
				got, stamp := decodeAll(t, data, chunk)
				if rig.Same(t, got, want, 0.001); stamp != wantStamp {
					t.Fatalf("stamp %d, want %d", stamp, wantStamp)
				}
			}
		})
	}
}

func TestWorkedExamples(t *testing.T) {
	for _, line := range []string{"00P", "99b", "0Ee", "02R", "10Q", "JUGnD", "BI9YM"} {
		if stripChecksum([]byte(line)) == nil || stripChecksum([]byte("1"+line)) != nil {
			t.Errorf("the sum of %s is misjudged", line)
		}
	}
	for line, want := range map[string]string{"DMIN:20;4": "20", "DMIN:20;o": "20", "DMIN:21;4": ""} {
		if got := (reply{payload: []byte(line)}).fields()["DMIN"]; got != want {
			t.Errorf("%s gives %q", line, got)
		}
	}
	for text, want := range map[string]int{"CB": 1234, "1Dh": 5432, "oooo": 16777215, "JUGn": 6968830, "05P": 352, "00]": 45, "0LA": 1809} {
		if got, ok := number([]byte(text)); got != want || !ok {
			t.Errorf("%s is %d, want %d", text, got, want)
		}
	}
	if got := elapsed(16777200, 9); got.Milliseconds() != 25 {
		t.Errorf("%v over the wrap", got)
	}
	got, _ := decodeAll(t, []byte("GD0044004601\n00P\nJUGnD\n"+summed("068068067")+"\n"), 1)
	rig.Same(t, got, []rig.Point{{Degrees: -119.53125, Metres: 0.392}, {Degrees: -119.1797, Metres: 0.392}, {Degrees: -118.8281, Metres: 0.391}}, 1e-4)
	got, _ = decodeAll(t, []byte("MS0384038803000\n99b\nJUGnD\n"+summed("CB0D")+"\n"), 1)
	rig.Same(t, got, []rig.Point{{Metres: 1.234}, {Degrees: 1.0547, Metres: 0.02}}, 1e-4)
}

func TestADamagedScanIsDroppedAndTheNextIsRead(t *testing.T) {
	good := scanText(1, "0@0")
	lines := strings.SplitAfter(good, "\n")
	for damage, text := range map[string]string{
		"a lost @":     strings.Replace(good, "@", "", 1),
		"a wrong byte": strings.Replace(good, "@", "A", 1),
		"a high bit":   strings.Replace(good, "@", "\xC0", 1),
		"a lost line":  strings.Replace(good, lines[4], "", 1),
		"a bad status": strings.Replace(good, "99b", "99c", 1),
	} {
		if got, stamp := decodeAll(t, []byte(text+scanText(2, "0@0")), 7); len(got) != 682 || stamp != 2 {
			t.Errorf("%s: %d points, stamp %d", damage, len(got), stamp)
		}
	}
}

func FuzzReplies(f *testing.F) {
	f.Add(urgGeometry, scanText(1, "0@0")+scanText(101, "007"))
	f.Add(urgGeometry, "MS0384038803000\n99b\nJUGnD\n"+summed("CB0D")+"\n"+stream+"\n0Ll\n\n")
	f.Add("PP\n00P\nARES:0;X\n;\n\n", "\n\n\nME\n")
	f.Fuzz(func(t *testing.T, geometry, scans string) {
		link := urg()
		link.Answers["PP\n"] = []string{geometry}
		if sensor, err := link.Open(Open); err == nil {
			link.Play([]byte(scans), link.Time, 0)
			link.Scans(t, sensor)
		}
	})
}

func TestBeamsAreAStepOfTheHeadApart(t *testing.T) {
	link := urg()
	sensor := open(t, link)
	link.Play([]byte(scanText(0, "0@0")), link.Time, 0)
	scan := lidar.Scan{First: 7, Clockwise: true, Intensities: []uint8{1}} // as another driver left it
	rig.Must(t, sensor.Next(&scan))
	const half = 0.1 * 340.5 / 1024 // 682 of 1024 steps, at 10 Hz
	if math.Abs(scan.Offset(0)+half) > 1e-9 || math.Abs(scan.Offset(681)-half) > 1e-9 || len(scan.Intensities) > 0 {
		t.Errorf("from %v to %v s, with %d intensities", scan.Offset(0), scan.Offset(681), len(scan.Intensities))
	}
}
