package scip

import (
	"slices"
	"strings"
	"testing"
	"time"

	"roverd/lidar"
	"roverd/lidar/internal/rig"
)

const (
	urgGeometry = "PP\n00P\nMODL:URG-04LX(Hokuyo Automatic Co.,Ltd.);N\nDMIN:20;4\nDMAX:5600;_\nARES:1024;\\\nAMIN:44;7\nAMAX:725;o\nAFRT:384;6\nSCAN:600;e\n\n"
	stream      = "MD0044072501000"
	idle        = "QT\n00P\n\n"
	period      = 100 * time.Millisecond
)

func summed(text string) string { return text + string(checksum([]byte(text))) + "\n" }

func scanText(stamp int, value string) string {
	text := stream + "\n99b\n" + summed(string([]byte{
		'0' + byte(stamp>>18&63), '0' + byte(stamp>>12&63), '0' + byte(stamp>>6&63), '0' + byte(stamp&63),
	}))
	for block := range slices.Chunk([]byte(strings.Repeat(value, 682)), 64) {
		text += summed(string(block))
	}
	return text + "\n"
}

func urg() *rig.Link {
	return &rig.Link{Answers: map[string][]string{"QT\n": {idle}, "PP\n": {urgGeometry}, stream + "\n": {stream + "\n00P\n\n"}}}
}

func open(t *testing.T, link *rig.Link) lidar.Sensor {
	t.Helper()
	sensor, err := link.Open(Open)
	rig.Must(t, err)
	return sensor
}

func TestConnects(t *testing.T) {
	old := scanText(5, "0@0")
	for state, c := range map[string]struct{ first, then string }{
		"idle":          {idle, ""},
		"streaming":     {old[700:] + old + idle, ""},
		"in SCIP 1.1":   {"QT\nE\n\n", "SCIP2.0\nTM2\nQT\n"},
		"terse":         {"E\n\n", "SCIP2.0\nTM2\nQT\n"},
		"in clock mode": {"QT\n0Ee\n\n", "SCIP2.0\nTM2\nQT\n"},
		"slow to wake":  {"", "\nSCIP2.0\nTM2\nQT\n"},
	} {
		link := urg()
		link.Answers["QT\n"] = []string{c.first, idle}
		sensor := open(t, link)
		rig.Must(t, sensor.Stop())
		if sent := strings.Join(link.Sent, ""); sent != "\nQT\n"+c.then+"PP\n"+stream+"\nQT\n" || sensor.Model() != "Hokuyo URG-04LX" {
			t.Errorf("%s: sent %q to %q", state, sent, sensor.Model())
		}
	}
}

// rs232 is a sensor that changes its rate when told to.
type rs232 struct{ *rig.Link }

func (l rs232) Write(request []byte) (int, error) {
	n, err := l.Link.Write(request)
	if string(request) == "SS115200\n" {
		l.SensorBaud = 115200
	}
	return n, err
}

func TestMovesTheSensorToOurBaudRate(t *testing.T) {
	link := urg()
	link.Baud, link.SensorBaud, link.Answers["SS115200\n"] = 115200, 19200, []string{"SS115200\n00P\n\n"}
	if _, err := Open(rs232{link}, lidar.DefaultConfig(), link.Now); err != nil || link.Baud != 115200 {
		t.Errorf("at %d baud: %v", link.Baud, err)
	}
}

func TestErrorCodesAreNoEcho(t *testing.T) {
	link := urg()
	sensor := open(t, link)
	link.Play([]byte(scanText(0, "007")+scanText(100, "00C")+scanText(200, "?om")+scanText(300, "00D")), link.Time, 4*period)
	var echoes []bool
	for _, scan := range link.Scans(t, sensor) {
		_, ok := scan.Echo(0)
		echoes = append(echoes, ok)
	}
	if !slices.Equal(echoes, []bool{false, false, false, true}) {
		t.Errorf("7, 19, 65533 and 20 mm give %v", echoes)
	}
}

func TestFailsInTimeAndSaysWhy(t *testing.T) {
	for text, saying := range map[string]string{
		stream + "\n" + summed("55") + "\n": "hardware fault",
		stream + "\n" + summed("0L") + "\n": "abnormal state",
		stream + "\n0Ee\n\n":                "refuses",
		stream + "\n" + summed("21") + "\n": "check itself",
		scanText(0, "0@0"):                  "repeats",
		scanText(100, "0@0")[:1000]:         "no whole scan",
	} {
		link := urg()
		sensor := open(t, link)
		link.Play([]byte(scanText(0, "0@0")+text), link.Time, period)
		var scan lidar.Scan
		rig.Must(t, sensor.Next(&scan))
		from := link.Time
		if rig.Fails(t, sensor.Next(&scan), saying); link.Time-from > 1100*time.Millisecond {
			t.Errorf("%s: it took %v", saying, link.Time-from)
		}
	}
}

func TestOpenSaysWhy(t *testing.T) {
	rig.GivesUp(t, Open)
	for _, c := range [][3]string{
		{"QT\n", "QT\n" + summed("0I") + "\n", "firmware update"},
		{"PP\n", urgGeometry[:60], "no answer to PP"},
		{"PP\n", strings.Replace(urgGeometry, "1024", "1025", 1), "ARES"},
		{stream + "\n", stream + "\n" + summed("50") + "\n", "hardware fault"},
	} {
		link := urg()
		link.Answers[c[0]] = []string{c[1]}
		_, err := link.Open(Open)
		rig.Fails(t, err, c[2])
	}
}

func TestStampsAllowForTheWireTheWrapAndABacklog(t *testing.T) {
	link := urg()
	sensor := open(t, link)
	sent := func(i int) time.Duration { return time.Second + time.Duration(i)*period }
	for i := range 20 {
		text := []byte(scanText(stampMask-450+100*i, "0@0"))
		if i >= 3 && i < 9 {
			link.Play(text, sent(9), 0)
		} else {
			link.Play(text, sent(i), 80*time.Millisecond)
		}
	}
	scans := link.Scans(t, sensor)
	for i := range 20 {
		slack := 5 * time.Millisecond
		if i >= 3 && i < 9 {
			slack += (sent(i) - sent(2)) / driftParts
		}
		if off := scans[i].At - (sent(i) - period/2); off.Abs() > slack {
			t.Errorf("scan %d is stamped %v after its middle", i, off)
		}
	}
}

func TestAQueueThatDoesNotClearIsAnErrorButAClockResetIsNot(t *testing.T) {
	var line timeline
	line.place(900_000, 0)
	if at, stuck := line.place(3, period); at != period || stuck {
		t.Fatalf("after a reset: %v, %v", at, stuck)
	}
	for i := 1; i < 10; i++ {
		now := 800*time.Millisecond + time.Duration(i)*period
		at, stuck := line.place(3+100*i, now)
		if stuck {
			return
		}
		if now-at < 450*time.Millisecond {
			t.Fatalf("scan %d passes for %v old", i, now-at)
		}
	}
	t.Error("late scans are put up with")
}

func TestSteadyScansAllocateNothing(t *testing.T) {
	link := urg()
	sensor := open(t, link)
	for i := range 8 {
		link.Play([]byte(scanText(100*i, "0@0")), link.Time+time.Duration(i)*period, 0)
	}
	rig.AllocatesNothing(t, sensor)
}
