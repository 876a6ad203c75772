package rplidar

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"roverd/lidar"
	"roverd/lidar/internal/rig"
	"roverd/nav"
)

// node returns a standard scan's sample with the quality 15.
func node(first bool, degrees, metres float64) []byte {
	data := []byte{0x3E}
	if first {
		data[0] = 0x3D
	}
	data = binary.LittleEndian.AppendUint16(data, uint16(math.Mod(degrees, 360)*64)<<1|1)
	return binary.LittleEndian.AppendUint16(data, uint16(math.Round(metres*4000)))
}

// requireTimes checks scans whose ranges tell the time: each is 1 m, and a metre for each second since start.
func requireTimes(t *testing.T, scans []lidar.Scan, start time.Duration) {
	t.Helper()
	if len(scans) < 5 {
		t.Fatalf("%d scans", len(scans))
	}
	for k, scan := range scans {
		for i, r := range scan.Ranges {
			if off := (scan.At - start).Seconds() + scan.Offset(i) - (float64(r) - 1); math.Abs(off) > 0.005 && i != scan.First {
				t.Fatalf("scan %d: beam %d is dated %.4f s late", k, i, off)
			}
		}
	}
}

func TestEachBeamIsDatedToItsOwnMoment(t *testing.T) {
	for _, period := range []time.Duration{slow, 100 * time.Millisecond, 250 * time.Millisecond} {
		const turns, samples = 8, 363
		var data []byte
		for k := range turns * samples {
			turn := float64(k) / samples
			data = append(data, node(k%samples == 0, 352+360*turn, 1+turn*period.Seconds())...)
		}
		link := unit(a1)
		sensor, start := open(t, link), link.Time
		link.Play(data, start+2*time.Millisecond, turns*period)
		requireTimes(t, link.Scans(t, sensor), start)
	}
}

func TestAFastScansDateAllowsForTheCapsuleThatIsHeldBack(t *testing.T) {
	const capsules, perTurn, each = 96, 12, 10 * time.Millisecond
	link := unit(a1)
	link.Answers[rig.Hex("A5 82 05 00 00 00 00 00 22")] = []string{denseStream}
	sensor, err := Open(link, lidar.Config{ScanMode: "dense"}, link.Now)
	rig.Must(t, err)
	start := link.Time
	for c := range capsules {
		body := binary.LittleEndian.AppendUint16(nil, uint16((10+c*360/perTurn)%360*64))
		for k := range 40 {
			body = binary.LittleEndian.AppendUint16(body, uint16(1000+10*c+k/4))
		}
		link.Play([]byte(capsule(84, fmt.Sprintf("%X", body))), start+time.Duration(c+1)*each+3*time.Millisecond, 0)
	}
	requireTimes(t, link.Scans(t, sensor), start)
}

func TestAStallDoesNotChangeTheTimeBetweenBeams(t *testing.T) {
	link := unit(a1)
	sensor, start := open(t, link), link.Time
	link.Play(room(4), start, 4*slow)
	link.Play(room(2), start+6*slow, 0)
	link.Play(room(3), start+6*slow, 3*slow)
	for k, scan := range link.Scans(t, sensor) {
		if sweep := scan.BeamSec * float64(len(scan.Ranges)); math.Abs(sweep-slow.Seconds()) > 0.005 {
			t.Errorf("scan %d took %.3f s", k, sweep)
		}
	}
}

func TestARealA1BeginsItsTurnsLeftOfTheFrontAndHasNoIntensities(t *testing.T) {
	data, _ := capture(t, "rplidar_scan_long")
	link := unit(a1)
	link.Answers[askScan] = []string{string(data)}
	for k, scan := range link.Scans(t, open(t, link)) {
		first := nav.Degrees(scan.AngleMin + float64(scan.First)*scan.Step)
		if first < 0 || first > 10 || !scan.Clockwise || len(scan.Intensities) > 0 {
			t.Errorf("scan %d begins at %.1f degrees; clockwise %v; %d intensities", k, first, scan.Clockwise, len(scan.Intensities))
		}
	}
}

func TestBlindRangeByModel(t *testing.T) {
	for model, want := range map[string]float32{"18": 0.15, "28": 0.2, "31": 0.2, "41": 0.05, "61": 0.1, "71": 0.05, "F1": 0.15, "": 0.15} {
		link := unit(model + "1D 01 07")
		if model == "" {
			delete(link.Answers, askInfo)
		}
		sensor := open(t, link)
		link.Play(room(2), link.Time, 2*slow)
		if got := link.Scans(t, sensor)[0].RangeMin; got != want {
			t.Errorf("model %q: %v m, want %v", model, got, want)
		}
	}
}

func TestALoneEchoFillsExactlyOneStep(t *testing.T) {
	const turns, samples, wall, leg = 200, 361, 3.0, 0.8
	random := rand.New(rand.NewPCG(1, 2))
	var data []byte
	for range turns {
		hit := random.IntN(samples)
		for k := range samples {
			metres := wall
			if k == hit {
				metres = leg
			}
			data = append(data, node(k == 0, (float64(k)+0.6*random.Float64())*360/samples, metres)...)
		}
	}
	link := unit(a1)
	sensor := open(t, link)
	link.Play(data, link.Time, turns*slow)
	scans, empty := link.Scans(t, sensor), 0
	for k, scan := range scans {
		others := slices.DeleteFunc(scan.Ranges, func(r float32) bool { return r == wall })
		legs := slices.DeleteFunc(others, func(r float32) bool { return r == 0 })
		if len(legs) != 1 {
			t.Fatalf("scan %d has the leg in %d steps", k, len(legs))
		}
		empty += len(others) - 1
	}
	if len(scans) != turns-1 || empty > turns/20 {
		t.Errorf("%d scans, with %d empty steps", len(scans), empty)
	}
}
