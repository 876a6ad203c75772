package ldlidar

import (
	"bytes"
	"encoding/binary"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"roverd/internal/dev/shared"
	"roverd/lidar"
	"roverd/lidar/internal/rig"
)

const crossing = `54 2C 0C 0E 8B 89 B4 02 EB B4 02 EB B4 02 EC B4 02 EC A5 02 EE A5 02 EC
	B4 02 ED C4 02 EC C4 02 EE B4 02 ED B4 02 ED C4 02 ED 64 00 06 75 19`

func capture(t *testing.T, name string) ([]byte, []rig.Point) {
	return rig.Capture(t, filepath.Join(shared.Path(t, "hardware/captures"), name))
}

func play(t *testing.T, data []byte) (*rig.Link, lidar.Sensor) {
	link := &rig.Link{}
	link.Play(data, 0, time.Duration(len(data)/frameSize)*time.Second/375)
	sensor, err := link.Open(Open)
	rig.Must(t, err)
	return link, sensor
}

func TestCapturesHoweverSplit(t *testing.T) {
	for _, name := range []string{"ld06_clock_wrap", "ld06_damaged", "ld06_open_space", "ld06_one_frame", "ld_manual_frame"} {
		t.Run(name, func(t *testing.T) {
			data, want := capture(t, name)
			for _, chunk := range rig.Chunks() {
				rig.Same(t, rig.Decode(&decoder{}, data, chunk), want, 0.001)
			}
		})
	}
}

func TestWorkedExamples(t *testing.T) {
	for text, want := range map[string]byte{"123456789": 0xC3, "\x01": 0x4D, "\x02": 0x9A, "\x04": 0x79, "\x07": 0xAE} {
		if got := crc([]byte(text)); got != want {
			t.Errorf("CRC of %q is %#x, want %#x", text, got, want)
		}
	}
	got := rig.Decode(&decoder{}, []byte("\x54\x2C"+rig.Hex(crossing)), 1)
	rig.Same(t, slices.Concat(got[:2], got[9:]), []rig.Point{
		{Degrees: 352.110, Metres: 0.692}, {Degrees: 352.918, Metres: 0.692}, {Degrees: 359.384, Metres: 0.692},
		{Turn: 1, Degrees: 0.192, Metres: 0.692}, {Turn: 1, Degrees: 1, Metres: 0.708},
	}, 0.001)
}

func TestAFrameWithARightCRCAndAWildAngleIsRefused(t *testing.T) {
	for _, high := range []byte{0x40, 0xFF} {
		frame := []byte(rig.Hex(crossing))
		frame[endOffset+1] = high
		if frame[frameSize-1] = crc(frame[:frameSize-1]); valid(frame) {
			t.Errorf("took % X", frame)
		}
	}
}

func TestScansAreTheWholeTurns(t *testing.T) {
	for _, c := range []struct {
		name   string
		scans  int
		second int // the turn that the second scan shows
	}{{"ld06_clock_wrap", 22, 2}, {"ld06_open_space", 26, 2}, {"ld06_damaged", 103, 4}} {
		data, want := capture(t, c.name)
		link, sensor := play(t, data[20:]) // a driver joins in the middle of a frame
		scans := link.Scans(t, sensor)
		if len(scans) != c.scans {
			t.Fatalf("%s: %d scans, want %d", c.name, len(scans), c.scans)
		}
		rig.Shows(t, &scans[0], want, 1)
		rig.Shows(t, &scans[1], want, c.second)
	}
}

func TestSteadyScansAllocateNothing(t *testing.T) {
	data, _ := capture(t, "ld06_clock_wrap")
	_, sensor := play(t, data)
	rig.AllocatesNothing(t, sensor)
}

func TestOnlyTheDefaultBaudRateIsReplaced(t *testing.T) {
	for given, want := range map[int]int{lidar.DefaultBaudRate: 230400, 921600: 921600} {
		link := &rig.Link{Baud: given, SensorBaud: want}
		link.Play([]byte(rig.Hex(crossing)), 0, 0)
		if _, err := Open(link, lidar.Config{BaudRate: given}, link.Now); err != nil || link.Baud != want {
			t.Errorf("from %d: at %d baud, %v", given, link.Baud, err)
		}
	}
}

func TestGivesUp(t *testing.T) {
	rig.GivesUp(t, Open)
	link := &rig.Link{}
	link.Play([]byte(rig.Hex(crossing)[:20]), 0, 0)
	_, err := link.Open(Open)
	rig.Fails(t, err, "20 bytes came")
}

func FuzzFrames(f *testing.F) {
	f.Add([]byte(rig.Hex(crossing)), uint8(0))
	f.Add(bytes.Repeat([]byte("\x54\x2C"+rig.Hex(crossing)), 9), uint8(30))
	f.Fuzz(func(t *testing.T, data []byte, chunk uint8) {
		points := rig.Decode(&decoder{}, data, 1+int(chunk))
		rig.Same(t, points, rig.Decode(&decoder{}, data, len(data)), 0)
		if slices.ContainsFunc(points, func(p rig.Point) bool { return p.Degrees < 0 || p.Degrees >= 360 }) {
			t.Errorf("an angle is out of range in %v", points)
		}
	})
}

func TestAHealthyTurnLeavesNoEmptyStep(t *testing.T) {
	data, _ := capture(t, "ld06_open_space")
	for frame := range slices.Chunk(data, frameSize) { // keep the real angles, and give each an echo
		for k := range framePoints {
			frame[pointsOffset+3*k+1] = 4
		}
		frame[frameSize-1] = crc(frame[:frameSize-1])
	}
	link, sensor := play(t, data)
	scans := link.Scans(t, sensor)
	if len(scans) != 26 || slices.ContainsFunc(scans, func(s lidar.Scan) bool { return slices.Contains(s.Ranges, 0) }) {
		t.Errorf("%d scans; want 26, with an echo in every step", len(scans))
	}
}

func TestAScanHasTheIntensitiesAndTheSpeedOfItsFrames(t *testing.T) {
	var data []byte
	for f := range 61 { // 30 frames a turn, at 3000 degrees a second
		frame := binary.LittleEndian.AppendUint16([]byte{0x54, 0x2C, 0xB8, 0x0B}, uint16(f%30*1200))
		for k := range framePoints {
			frame = append(frame, 0xE8, 0x03, byte((f%30*framePoints+k)/2))
		}
		frame = append(binary.LittleEndian.AppendUint16(frame, uint16(f%30*1200+1100)), 0, 0)
		data = append(append(data, frame...), crc(frame))
	}
	link, sensor := play(t, data)
	scan := link.Scans(t, sensor)[0]
	for degree := range 360 {
		i := (540 - degree) % 360
		if want := (float64(degree) - 179.5) / 3000; scan.Intensities[i] != byte(degree/2) || math.Abs(scan.Offset(i)-want) > 1e-6 {
			t.Fatalf("at %d degrees: intensity %d, %.5f s after the middle; want %d and %.5f", degree, scan.Intensities[i], scan.Offset(i), degree/2, want)
		}
	}
}
