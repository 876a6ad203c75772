package emulate

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/hw/port"
	"roverd/lidar"
	"roverd/lidar/ldlidar"
	"roverd/nav"
)

func TestChecksums(t *testing.T) {
	digits := []byte("123456789")
	if crc8(digits) != 0xC3 || crcXModem(digits) != 0x31C3 || crcModbus(digits) != 0x4B37 || scipSum([]byte("DMIN:20")) != '4' {
		t.Error("a checksum differs from its published check value")
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, sets ...string) *Rover {
	t.Parallel()
	c, err := config.Load("", sets)
	must(t, err)
	s, err := setup.LoadWithWorld(c)
	must(t, err)
	r, err := Start(s, t.TempDir(), Options{})
	must(t, err)
	t.Cleanup(r.Close)
	return r
}

func open(t *testing.T, line *Line) *port.Port {
	p, err := port.Open(port.Settings{Path: line.Path(), Baud: 115200})
	must(t, err)
	t.Cleanup(func() { _ = p.Close() })
	return p
}

// converse takes queries and their replies in turn, in hexadecimal.
func converse(t *testing.T, p *port.Port, script ...string) {
	t.Helper()
	for ; len(script) > 0; script = script[2:] {
		query, err := hex.DecodeString(strings.ReplaceAll(script[0], " ", ""))
		must(t, err)
		want, err := hex.DecodeString(strings.ReplaceAll(script[1], " ", ""))
		must(t, err)
		time.Sleep(blvrReplyWait)
		_, err = p.Write(query)
		must(t, err)
		got, have := make([]byte, len(want)), 0
		await(t, "the reply to "+script[0], func() bool {
			n, err := p.Read(got[have:])
			must(t, err)
			have += n
			return have == len(want)
		})
		if string(got) != string(want) {
			t.Fatalf("%s is answered with % X", script[0], got)
		}
	}
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for began := time.Now(); !done(); time.Sleep(time.Millisecond) {
		if time.Since(began) > 30*time.Second {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// drivesOn checks that the rover, left alone, goes further than any timeout would let it.
func drivesOn(t *testing.T, r *Rover) {
	t.Helper()
	until := r.Plant.Now() + 600*time.Millisecond
	await(t, "the rover to drive on", func() bool { return r.Plant.Now() > until && r.Plant.Truth().Pose.X > 0.05 })
	if r.Motors.Commands().Timeouts != 0 {
		t.Error("a timeout is on that nobody has set")
	}
}

func TestRoboClawStopsOnlyOnceItsTimeoutIsSet(t *testing.T) {
	r := start(t, "motor.invert_left=true")
	p := open(t, r.Drive)
	r.RoboClaw.SetCounts(123456, 1<<32-2)
	converse(t, p, "80 4E", "00 01 E2 40 FF FF FF FE E8 05", "80 25 00 00 03 E8 FF FF FC 18 82 90", "FF")
	drivesOn(t, r)
	converse(t, p, "80 0E 03 28 36", "FF", "80 0F", "03 1B 07", "80 0E 03 28 37", "")
	await(t, "the timeout, and a wrong CRC to be noticed", func() bool {
		return r.Motors.Commands().Timeouts == 1 && r.Plant.Truth().Twist.V == 0 && len(r.Drive.Mistakes()) == 1
	})
}

func TestBLVRStopsOnlyOnceItsTimeoutIsSet(t *testing.T) {
	r := start(t, "motor.driver=blvr", "motor.wheel_diameter=0.311", "motor.gear_ratio=50")
	p := open(t, r.Drive)
	const writeMap = " 10 09 A8 00 0C 18 0000002D 0000002E 0000002F 00000030 00000031 00000033 "
	converse(t, p,
		"01 10 09 80 00 06 0C 0000000F 00000002 00000001 44 D5", "01 10 09 80 00 06 42 7F",
		"02 10 09 80 00 06 0C 0000000F 00000002 00000002 40 90", "02 10 09 80 00 06 42 4C",
		"01"+writeMap+"E1 F8", "01 10 09 A8 00 0C 42 70",
		"02"+writeMap+"51 F9", "02 10 09 A8 00 0C 42 43",
		"01 10 00 7C 00 02 04 00000001 35 1E", "01 10 00 7C 00 02 80 10",
		"02 10 00 7C 00 02 04 00000001 3A 5A", "02 10 00 7C 00 02 80 23",
		"0F 10 00 00 00 18 30 00000010 00000000 FFFFFA01 000007D0 000003E8 00000001"+
			"00000010 00000000 000005FF 000007D0 000003E8 00000001 6F 8B", "0F 10 00 00 00 18 C1 2D")
	drivesOn(t, r)
	converse(t, p, "01 10 13 8A 00 02 04 0000012C A2 CD", "01 10 13 8A 00 02 64 A6", "01 03 13 8A 00 02 E1 65", "01 03 04 0000012C FA 7E")
	await(t, "unit 1 alone to time out", func() bool { return r.BLVR.Alarms() == [2]int32{0x85, 0} })
}

func TestHokuyoRefusesWhatARealOneDoes(t *testing.T) {
	r := start(t)
	p := open(t, r.Lidars[0])
	for _, step := range [][2]string{
		{"QT", "E"}, {"SCIP2.0", "0"}, {"SCIP2.0", "0Ee"}, {"GD0044072501", "10Q"}, {"BM", "00P"}, {"BM", "02R"}, {"MD0044072601000", "04T"},
	} {
		converse(t, p, hex.EncodeToString([]byte(step[0]+"\n")), hex.EncodeToString([]byte(step[0]+"\n"+step[1]+"\n\n")))
	}
}

func TestLD06SendsSpoiltEchoesWithTheirIntensities(t *testing.T) {
	r := start(t, "lidar=[{driver='ldlidar'}]", "sim.lidar_speckle=0.1", "sim.obstacle=[{box=[2, -9, 3, 9]}]",
		"sim.event=[{kind='lidar_covered', at_sec=0, sector_deg=[80, 100], range=0.3}]")
	p, err := port.Open(port.Settings{Path: r.Lidars[0].Path(), Baud: 230400})
	must(t, err)
	defer func() { _ = p.Close() }()
	sensor, err := ldlidar.Open(p, lidar.DefaultConfig(), r.Plant.Now)
	must(t, err)
	var scan lidar.Scan
	must(t, sensor.Next(&scan))
	var wall, cover, speckle int
	for i, strength := range scan.Intensities {
		metres, ok := scan.Echo(i)
		switch degrees := nav.Degrees(scan.AngleMin + float64(i)*scan.Step); {
		case !ok:
		case metres > 1.9 && strength > 100:
			wall++
		case metres < 0.4 && strength > 190 && degrees > 78 && degrees < 102:
			cover++
		case metres <= 1.5 && strength <= 30:
			speckle++
		default:
			t.Errorf("an echo at %.1f degrees and %.2f m has the intensity %d", degrees, metres, strength)
		}
	}
	if wall < 100 || cover < 20 || speckle < 15 {
		t.Errorf("%d echoes of the wall, %d of the cover, and %d false ones", wall, cover, speckle)
	}
}

func TestWritesBlockWhileADeviceDoesNotRead(t *testing.T) {
	r := start(t)
	p := open(t, r.Drive)
	r.Drive.StopReading()
	began := time.Now()
	await(t, "a write to block", func() bool { _, err := p.Write([]byte{0}); return err != nil })
	t.Log("blocked after", time.Since(began))
}
