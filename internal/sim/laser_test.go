package sim

import (
	"fmt"
	"math"
	"testing"
	"time"

	"roverd/drive"
	"roverd/internal/core"
	"roverd/lidar"
	"roverd/nav"
)

// squareRoom has its walls 2 m from the origin.
const squareRoom = "{box=[2,-3,3,3]},{box=[-3,-3,-2,3]},{box=[-3,2,3,3]},{box=[-3,-3,3,-2]}"

// inRoom returns a rover with exact sensors in the square room, and with further obstacles.
func inRoom(t *testing.T, obstacles string, sets ...string) *Sim {
	return newRun(t, "route.goal=[1, 0]\nsim={lidar_noise=0, odometry_noise=0, obstacle=["+squareRoom+","+obstacles+"]}", 1, sets...)
}

// A receipt is a scan, and when it was delivered.
type receipt struct {
	lidar.Scan
	delivered time.Duration
}

// scansAt moves the rover at a speed, without its core, until it has delivered count scans.
func (s *Sim) scansAt(speed nav.Twist, count int) (scans []receipt) {
	c := s.rover.chassis
	c.command(s.now, c.cfg.Wheels(speed))
	for ; len(scans) < count; s.now += s.tick {
		in := core.Inputs{Now: s.now}
		s.placeObstaclesFor(s.rover, s.now)
		s.rover.senseLidars(&in)
		for i := range in.Samples {
			r := receipt{delivered: s.now}
			r.CopyFrom(&in.Samples[i].Scan)
			scans = append(scans, r)
		}
		s.move()
	}
	return scans
}

func (s *Sim) firstScan() *receipt { return &s.scansAt(nav.Twist{}, 1)[0] }

func (r *receipt) bearing(beam int) float64 { return r.AngleMin + float64(beam)*r.Step }

// towards returns the range at a bearing in degrees, and 0 for no echo.
func (r *receipt) towards(degrees float64) float64 {
	if metres, ok := r.Echo(int(math.Round((nav.Radians(degrees) - r.AngleMin) / r.Step))); ok {
		return metres
	}
	return 0
}

// wallRange returns how far the square room's wall is from its middle, at a bearing.
func wallRange(bearing float64) float64 {
	return 2 / max(math.Abs(math.Cos(bearing)), math.Abs(math.Sin(bearing)))
}

func expectRanges(t *testing.T, name string, r *receipt, want map[float64]float64) {
	t.Helper()
	for degrees, metres := range want {
		if got := r.towards(degrees); math.Abs(got-metres) > 0.002 {
			t.Errorf("%s: %.3f m at %v degrees, want %.3f", name, got, degrees, metres)
		}
	}
}

func TestEachBeamIsTakenFromThePoseOfItsMoment(t *testing.T) {
	const sector = ", data_filter_angle_min_deg=-135, data_filter_angle_max_deg=135"
	for _, c := range []struct {
		lidar, set string
		clockwise  bool
		turn       float64 // the share of one that the beams take
	}{
		{"driver='scip'", "sim.lidar_beams=720", false, 1},
		{"driver='scip'" + sector, "sim.lidar_beams=1081", false, 0.75},
		{"driver='rplidar', origin_x=0.15, rotation_deg=70", "daemon.rate_hz=5", true, 1},
		{"driver='rplidar', upside_down=true, origin_y=0.1" + sector, "sim.lidar_beams=360", true, 0.75},
		{"driver='ldlidar', upside_down=true", "sim.lidar_beams=8", true, 1},
		{"driver='ldlidar'", "sim.lidar_sweep=false", false, 0},
	} {
		s := inRoom(t, "", "lidar=[{"+c.lidar+"}]", c.set, "sim.lidar_rate_hz=5.5")
		told, worst := s.rover.cfg.Lidars[0], 0.0
		for range 10 {
			r := s.scansAt(nav.Twist{V: 0.7, W: 1.5}, 1)[0]
			for i, metres := range r.Ranges {
				sensor := s.rover.chassis.poseAt(r.At + seconds(r.Offset(i))).Compose(told.Mount())
				sensor.Yaw += told.Handedness() * r.bearing(i)
				p := sensor.Advance(float64(metres), 0)
				worst = max(worst, math.Abs(max(math.Abs(p.X), math.Abs(p.Y))-2))
			}
			sweep := r.BeamSec * float64(len(r.Ranges))
			late := r.delivered - r.At - seconds((sweep-r.BeamSec)/2) - laserLatency
			if r.Clockwise != c.clockwise || math.Abs(5.5*sweep-c.turn) > 0.01 || late < -time.Microsecond || late > s.tick {
				t.Fatalf("%+v: clockwise %t, a sweep of %.3f s, %v later than due", c, r.Clockwise, sweep, late)
			}
		}
		if worst > 0.001 {
			t.Errorf("%+v: an echo lies %.4f m off the wall", c, worst)
		}
	}
}

func TestEachBeamMeetsTheWorldOfItsMoment(t *testing.T) {
	const appears = 0.045
	s := inRoom(t, fmt.Sprintf("{box=[1,-1,1.1,1], velocity=[-2,0], from_sec=%v}", appears))
	r := s.firstScan()
	for i := 300; i <= 420; i++ {
		want := wallRange(r.bearing(i))
		if age := r.At.Seconds() + r.Offset(i) - appears; math.Abs(age) < 1e-6 {
			continue
		} else if age > 0 {
			want = (1 - 2*age) / math.Cos(r.bearing(i))
		}
		if math.Abs(float64(r.Ranges[i])-want) > 0.001 {
			t.Fatalf("beam %d: %.3f m, want %.3f", i, r.Ranges[i], want)
		}
	}
}

func TestLidarThatIsFasterThanTheLoopDeliversItsNewestScan(t *testing.T) {
	for _, r := range inRoom(t, "", "sim.lidar_rate_hz=200", "daemon.rate_hz=5").scansAt(nav.Twist{}, 3) {
		if r.delivered-r.At > 15*time.Millisecond {
			t.Errorf("the scan of %v came at %v", r.At, r.delivered)
		}
		expectRanges(t, "fast", &r, map[float64]float64{-180: 2, 0: 2, 90: 2})
	}
}

func TestSurfaceInTheBlindRangeGivesNoEchoAndHidesTheWall(t *testing.T) {
	for keys, want := range map[string][2]float64{
		"driver='ldlidar'": {0.04, 0.1}, "driver='scip'": {0, 0.1}, "driver='rplidar'": {0, 0}, "driver='rplidar', min_range=0.08": {0, 0.1},
	} {
		s := inRoom(t, "", "lidar=[{"+keys+", masks_deg=[[80, 100]]}]", "sim.posts=[[0.05, 0, 0.01], [0, -0.11, 0.01]]")
		expectRanges(t, keys, s.firstScan(), map[float64]float64{0: want[0], -90: want[1], 90: 2})
	}
}

func TestPostsGoWithTheRover(t *testing.T) {
	s := inRoom(t, "", "lidar=[{origin_x=0.1, rotation_deg=90}]", "sim.posts=[[0.1, 0.15, 0.01]]")
	expectRanges(t, "turning", &s.scansAt(nav.Twist{V: 0.5, W: 1.5}, 9)[8], map[float64]float64{0: 0.14})
}

func TestGlassEchoesOnlySquareOnAndIsSolid(t *testing.T) {
	for keys, want := range map[string]map[float64]float64{
		"glass=true":               {0: 1, 2.5: 1.001, 4: wallRange(nav.Radians(4))},
		"glass=true, glint_deg=10": {9: 1.012, 11: wallRange(nav.Radians(11))},
		"glass=true, glint_deg=0":  {0: 2},
		"dark=true":                {0: 0, 30: 0, 90: 2},
	} {
		s := inRoom(t, "{box=[1,-1,1.02,1], "+keys+"}")
		expectRanges(t, keys, s.firstScan(), want)
		s.scansAt(nav.Twist{V: 1}, 15)
		if s.result.MinGap != 0 {
			t.Errorf("%s: driving through it is no contact", keys)
		}
	}
}

func TestPitchedRoverSeesTheFloor(t *testing.T) {
	floor := 0.1 / math.Sin(nav.Radians(5))
	expectRanges(t, "nose down", inRoom(t, "", "sim.pitch_deg=5", "sim.lidar_height=0.1").firstScan(),
		map[float64]float64{0: floor, 45: floor * math.Sqrt2, 90: 2, -180: 2})
	expectRanges(t, "nose up", inRoom(t, "", "sim.event=[{kind='pitched', at_sec=0, pitch_deg=-5}]", "sim.lidar_height=0.1").firstScan(),
		map[float64]float64{0: 2, -180: floor})

	s := newRun(t, "route.goal=[9, 0]", 1, "sim.lidar_noise=0", "sim.brake_pitch_deg=5", "sim.lidar_height=0.1")
	expectRanges(t, "cruising", &s.scansAt(nav.Twist{V: 1}, 20)[19], map[float64]float64{0: 0})
	expectRanges(t, "braking", &s.scansAt(nav.Twist{}, 10)[9], map[float64]float64{0: floor})
}

func TestCoverHidesItsSector(t *testing.T) {
	for keys, want := range map[string]map[float64]float64{
		"until='reboot'":                   {0: 0.05, 90: 0.05, -180: 0.05},
		"dark=true":                        {0: 0, 90: 0.1, -180: 0},
		"dark=true, sector_deg=[170, 200]": {0: 2, -170: 0, 175: 0, -90: 2},
		"range=0.2, sector_deg=[-10, 100]": {0: 0.2, 90: 0.1, -90: 2},
	} {
		s := inRoom(t, "", "lidar=[{driver='ldlidar'}]", "sim.posts=[[0, 0.11, 0.01]]", "sim.event=[{kind='lidar_covered', at_sec=0, for_sec=0.2, "+keys+"}]")
		expectRanges(t, keys, s.firstScan(), want)
		expectRanges(t, keys+", afterwards", &s.scansAt(nav.Twist{}, 3)[2], map[float64]float64{0: 2, -180: 2})
	}
}

func TestSpeckleIsNearAndWeak(t *testing.T) {
	for set, want := range map[string]float64{
		"sim.lidar_speckle=0.01": 0.01,
		"sim.event=[{kind='sunlight', at_sec=0, speckle=0.2, sector_deg=[0, 90]}]": 0.05,
	} {
		share := 0.0
		for _, r := range inRoom(t, "", "lidar=[{driver='ldlidar'}]", set).scansAt(nav.Twist{}, 50) {
			for i, metres := range r.Ranges {
				if metres < 1.9 {
					share += 1.0 / (50 * 720)
				}
				if strength := r.Intensities[i]; metres < 1.9 && strength > 30 || metres >= 1.9 && strength < 190 {
					t.Fatalf("%s: an echo at %v m has the intensity %d", set, metres, strength)
				}
			}
		}
		if math.Abs(share/want-1) > 0.2 {
			t.Errorf("%s: %.4f of the beams are false", set, share)
		}
	}
	if r := inRoom(t, "", "lidar=[{driver='rplidar'}]").firstScan(); len(r.Intensities) > 0 {
		t.Error("an RPLIDAR gives intensities")
	}
}

func TestDropoutsComeInBurstsAndAtGrazingAngles(t *testing.T) {
	const scans = 200
	s := inRoom(t, "{box=[0.5,-0.2,2,-0.1]}", "sim.lidar_dropouts=0.02")
	var square, grazing, again float64
	for _, r := range s.scansAt(nav.Twist{}, scans) {
		for k := range 15 { // the box's side is seen from -11 to -4 degrees
			if r.towards(-11+float64(k)/2) == 0 {
				grazing += 1.0 / (15 * scans)
			}
		}
		for k := range 240 {
			if degrees := 45 + float64(k)/2; r.towards(degrees) == 0 {
				square += 1.0 / (240 * scans)
				if r.towards(degrees+0.5) == 0 {
					again += 1.0 / (240 * scans)
				}
			}
		}
	}
	if square < 0.015 || square > 0.025 || grazing < 2*square || again < 0.2*square || again > 0.5*square {
		t.Errorf("lost: %.3f square on, %.3f grazing, %.3f twice in a row", square, grazing, again)
	}
}

func TestMixedPixelsLieBetweenTheSurfacesAtAnEdge(t *testing.T) {
	const things = "{circle=[0,1,0.1]}" // and a post behind
	sets := []string{"sim.posts=[[-0.1, -0.1, 0.005]]"}
	clean, mixed := inRoom(t, things, sets...).firstScan(), inRoom(t, things, append(sets, "sim.lidar_mixed_pixels=1")...).firstScan()
	count := 0
	for i, metres := range mixed.Ranges {
		if metres == clean.Ranges[i] {
			continue
		}
		count++
		if near := min(clean.Ranges[i-1], clean.Ranges[i+1]); clean.Ranges[i]-near < 0.5 || metres < near || metres > clean.Ranges[i] {
			t.Errorf("beam %d has %v m among %v", i, metres, clean.Ranges[i-1:i+2])
		}
	}
	if count != 4 {
		t.Errorf("four edges give %d mixed pixels", count)
	}
}

func TestLidarIsMountedOtherwiseThanConfigured(t *testing.T) {
	s := inRoom(t, "", "sim.lidar=[{origin_x=0.1, origin_y=0.05, rotation_deg=90, upside_down=true}]")
	expectRanges(t, "turned and flipped", s.firstScan(), map[float64]float64{0: 1.95, 90: 1.9, -90: 2.1})
}

func TestWheelsDifferFromTheirConfiguration(t *testing.T) {
	for set, want := range map[string]nav.Twist{
		"sim.tread_width=0.7":               {V: 0.5, W: 0.5},
		"sim.wheel_diameters=[0.165,0.165]": {V: 0.55, W: 1.1},
		"sim.wheel_diameters=[0.15,0.165]":  {V: 0.53375, W: 1 + 0.0675/0.35},
	} {
		s, asTold := inRoom(t, "", set), inRoom(t, "")
		s.scansAt(nav.Twist{V: 0.5, W: 1}, 10)
		asTold.scansAt(nav.Twist{V: 0.5, W: 1}, 10)
		if c := s.rover.chassis; math.Abs(c.twist.V-want.V)+math.Abs(c.twist.W-want.W) > 1e-9 || c.counted != asTold.rover.chassis.counted {
			t.Errorf("%s: it moves at %+v, and has counted %+v", set, c.twist, c.counted)
		}
	}
}

func TestWeakBrakesLengthenTheStop(t *testing.T) {
	s := newRun(t, "route.goal=[9, 0]", 1, "sim.braking=0.25", "sim.command_delay_sec=0")
	s.scansAt(nav.Twist{V: 1}, 11)
	from := s.rover.chassis.distance
	s.scansAt(nav.Twist{}, 45)
	if way := s.rover.chassis.distance - from; math.Abs(way-2) > 0.02 {
		t.Errorf("it stops from 1 m/s in %.2f m", way)
	}
}

func TestKeysOverrideTheRealisticMix(t *testing.T) {
	s := inRoom(t, "", "sim.realistic=true")
	f, c := s.rover.chassis.flaws, s.rover.cfg
	if f.speckle < 0.003 || f.dropouts == 0 || f.mixedPixels < 0.5 || f.pitch == 0 || len(f.posts) != 4 ||
		f.tread == c.Motor.TreadWidth || f.diameter.Left == f.diameter.Right || f.mounts[0].pose == (nav.Pose{}) {
		t.Errorf("the mix is %+v", f)
	}
	for _, post := range f.posts {
		if c.Robot.Gap(post.frame.Origin) > 0 {
			t.Errorf("a post stands outside the footprint, at %v", post.frame.Origin)
		}
	}
	s = inRoom(t, "", "sim.realistic=true", "sim.lidar_speckle=0", "sim.posts=[]", "sim.wheel_diameters=[0.1, 0.2]")
	if g := s.rover.chassis.flaws; g.speckle != 0 || len(g.posts) != 0 || g.diameter != (drive.Wheels{Left: 0.1, Right: 0.2}) || g.tread != f.tread {
		t.Errorf("with keys it is %+v", g)
	}
}
