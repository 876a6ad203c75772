package rplidar

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"roverd/lidar"
	"roverd/lidar/internal/rig"
	"roverd/nav"
)

const (
	askInfo, askHealth, askScan, askStop, askReset = "\xA5\x50", "\xA5\x52", "\xA5\x20", "\xA5\x25", "\xA5\x40"

	a1   = "18 1D 01 07"
	slow = time.Second * 2 / 11 // a turn at 5.5 Hz
)

func unit(info string) *rig.Link {
	return &rig.Link{Answers: map[string][]string{
		askInfo:   {infoReply + rig.Hex(info) + strings.Repeat("\x11", 16)},
		askHealth: {healthReply + "\x00\x00\x00"},
		askScan:   {standardStream},
	}}
}

func open(t *testing.T, link *rig.Link) lidar.Sensor {
	t.Helper()
	sensor, err := link.Open(Open)
	rig.Must(t, err)
	return sensor
}

// room returns turns with returns only at 0 degrees (1 m) and 90 degrees (2 m).
func room(turns int) (data []byte) {
	for degree := range uint16(360) {
		data = binary.LittleEndian.AppendUint16(append(data, 0x3E), degree<<7|1)
		data = binary.LittleEndian.AppendUint16(data, map[uint16]uint16{0: 4000, 90: 8000}[degree])
	}
	data[0] = 0x3D
	return bytes.Repeat(data, turns)
}

func TestEachModelsDialogue(t *testing.T) {
	const flags = "A5FF04000000005E"
	for _, c := range []struct {
		info, model, board, start, stop string
		baud                            int
	}{
		{a1, "A1M8 (firmware 1.29, hardware 7)", "", "", "", 115200},
		{"28 18 01 05", "A2M8", "01", flags + "A5F0029402C1", "A5F002000057", 115200},
		{"28 18 01 05", "A2M8", "00", flags, "", 115200},
		{"2C 18 01 05", "A2M12", "", flags + "A5F0029402C1", "A5F002000057", 256000},
		{"41 02 01 12", "C1 (firmware 1.02, hardware 18)", "", "", "", 460800},
		{"71 02 01 12", "S2", "", "A5A802580255", "A5A80200000F", 1000000},
	} {
		link := unit(c.info)
		link.SensorBaud, link.DTR = c.baud, true
		if c.board != "" {
			link.Answers[rig.Hex(flags)] = []string{accessoryReply + rig.Hex(c.board+"000000")}
		}
		sensor := open(t, link)
		running := !link.DTR
		rig.Must(t, sensor.Stop())
		sent, want := strings.Join(link.Sent, ""), askStop+askInfo+askHealth+rig.Hex(c.start)+askScan+askStop+rig.Hex(c.stop)
		if !strings.HasSuffix(sent, want) || !strings.Contains(sensor.Model(), c.model) || !running || !link.DTR {
			t.Errorf("%s as %s: sent % X, want % X; DTR %v then %v", c.model, sensor.Model(), sent, want, !running, link.DTR)
		}
	}
}

func TestFastModes(t *testing.T) {
	for _, mode := range []string{"express", "dense"} {
		data, want := capture(t, "synthetic_rplidar_"+mode)
		link := unit(a1)
		link.Answers[rig.Hex("A5 82 05 00 00 00 00 00 22")] = []string{string(data)}
		sensor, err := Open(link, lidar.Config{ScanMode: mode}, link.Now)
		rig.Must(t, err)
		scans := link.Scans(t, sensor)
		if len(scans) != 2 { // the third turn has lost two capsules
			t.Fatalf("%s: %d scans", mode, len(scans))
		}
		rig.Shows(t, &scans[0], want, 1)
	}
}

func TestStartsAmidAnOldStreamWithNoQueryAnswered(t *testing.T) {
	data, want := capture(t, "rplidar_scan_stale_prefix")
	for _, chunk := range rig.Chunks() {
		link := &rig.Link{Chunk: chunk, Answers: map[string][]string{askScan: {string(data)}}}
		link.Play(room(3), 0, 3*slow)
		scans := link.Scans(t, open(t, link))
		if len(scans) != 6 {
			t.Fatalf("%d scans in reads of %d", len(scans), chunk)
		}
		rig.Shows(t, &scans[0], want, 1)
	}
}

func TestHealth(t *testing.T) {
	const bad, warning = healthReply + "\x02\x34\x12", healthReply + "\x01\x00\x00"
	link := unit(a1)
	link.Answers[askHealth], link.Answers[askReset] = []string{bad, "", "", warning}, []string{"RP LIDAR System.\r\n"}
	if open(t, link); !slices.Contains(link.Sent, askReset) {
		t.Error("it was not reset")
	}
	link.Answers[askHealth] = []string{bad}
	_, err := link.Open(Open)
	rig.Fails(t, err, "health check reports an error (code 0x1234)")
}

func TestScanIsNotMirrored(t *testing.T) {
	link := unit(a1)
	sensor := open(t, link)
	link.Play(room(2), link.Time, 2*slow)
	scan := link.Scans(t, sensor)[0]
	var got []nav.Point
	for i := range scan.Ranges {
		if r, ok := scan.Echo(i); ok {
			sin, cos := math.Sincos(scan.AngleMin + float64(i)*scan.Step)
			got = append(got, nav.Point{X: math.Round(1000 * r * cos), Y: math.Round(1000 * r * sin)})
		}
	}
	if want := []nav.Point{{Y: -2000}, {X: 1000}}; !slices.Equal(got, want) {
		t.Errorf("returns at %v mm, want %v", got, want)
	}
}

func TestParserGetsBackInStep(t *testing.T) {
	data, want := capture(t, "rplidar_scan_long")
	scansOf := func(data []byte) []lidar.Scan {
		link := unit(a1)
		link.Answers[askScan] = []string{string(data)}
		return link.Scans(t, open(t, link))
	}
	clean := scansOf(data)
	for i := range 32 {
		rig.Shows(t, &clean[i], want, i+1)
	}
	for lost := 3000; lost < 6000; lost += 97 {
		scans := scansOf(slices.Delete(slices.Clone(data), lost, lost+1))
		for back := 1; back <= 27; back++ {
			if !slices.Equal(scans[len(scans)-back].Ranges, clean[len(clean)-back].Ranges) {
				t.Fatalf("without byte %d, turn %d from the end differs", lost, back)
			}
		}
	}
}

func TestTurnsThatRunTogetherAreDropped(t *testing.T) {
	link := unit(a1)
	sensor, data := open(t, link), room(4)
	data[len(data)/4] = 0x3E
	link.Play(data, link.Time, 4*slow)
	if n := len(link.Scans(t, sensor)); n != 1 {
		t.Errorf("%d scans, want only the third turn", n)
	}
}

func TestScansAreStampedMidTurnAndABacklogIsNotFresh(t *testing.T) {
	const turns, slack = 12, 20 * time.Millisecond
	for _, stall := range []string{"none", "in the link", "in the reader"} {
		link := unit(a1)
		sensor, data := open(t, link), room(turns)
		start := link.Time
		if stall == "in the link" { // the third to the sixth turn come at once
			link.Play(data[:len(data)/6], start, 2*slow)
			link.Play(data[len(data)/6:len(data)/2], start+6*slow, 0)
			link.Play(data[len(data)/2:], start+6*slow, 6*slow)
		} else {
			link.Play(data, start, turns*slow)
		}
		for i := range time.Duration(turns - 1) {
			if i == 1 && stall == "in the reader" {
				link.Time += 5 * slow
			}
			var scan lidar.Scan
			rig.Must(t, sensor.Next(&scan))
			if ahead := scan.At - (start + i*slow + slow/2); ahead > slack || ahead < -slack && (stall == "none" || i > 7) {
				t.Errorf("stall %s: turn %d is stamped %v after its middle", stall, int(i), ahead)
			}
		}
	}
}

func TestSteadyScansAllocateNothing(t *testing.T) {
	link := unit(a1)
	sensor := open(t, link)
	link.Play(room(8), link.Time, 8*slow)
	rig.AllocatesNothing(t, sensor)
}

func TestGivesUp(t *testing.T) { rig.GivesUp(t, Open) }

func TestHalfAReplyThenSilence(t *testing.T) {
	link := &rig.Link{Answers: map[string][]string{askInfo: {infoReply + "\x18", ""}}}
	_, err := link.Open(Open)
	rig.Fails(t, err, "8 bytes came")

	link = unit(a1)
	sensor := open(t, link)
	link.Play(room(2)[:2502], link.Time, slow)
	var scan lidar.Scan
	rig.Must(t, sensor.Next(&scan))
	from := link.Time
	if rig.Fails(t, sensor.Next(&scan), "no whole revolution"); link.Time-from > 1100*time.Millisecond {
		t.Errorf("it took %v", link.Time-from)
	}
}
