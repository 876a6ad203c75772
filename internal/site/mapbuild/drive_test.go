package mapbuild_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"roverd/drive"
	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/sensor"
	"roverd/internal/dev/shared"
	"roverd/internal/fieldlog"
	"roverd/internal/fieldlog/scanlog"
	"roverd/internal/format/laserlog"
	"roverd/internal/site/mapbuild"
	"roverd/lidar"
	"roverd/nav"
	"roverd/nav/grid"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// room returns the corners of an L-shaped room, with the first again at the end.
func room() []nav.Point {
	return []nav.Point{{X: -3, Y: -2}, {X: 5, Y: -2}, {X: 5, Y: 1.5}, {X: 3.5, Y: 1.5}, {X: 3.5, Y: 4}, {X: -3, Y: 4}, {X: -3, Y: -2}}
}

func rangeFrom(sensor nav.Pose) float64 {
	ray, corners, nearest := sensor.Frame(), room(), math.Inf(1)
	for i, a := range corners[:len(corners)-1] {
		to, along := a.Sub(ray.Origin), corners[i+1].Sub(a)
		slant := ray.Ahead.Cross(along)
		if r, share := to.Cross(along)/slant, to.Cross(ray.Ahead)/slant; r > 0 && share >= 0 && share <= 1 {
			nearest = min(nearest, r)
		}
	}
	return nearest
}

func wallGap(p nav.Point) float64 {
	corners, nearest := room(), math.Inf(1)
	for i, a := range corners[:len(corners)-1] {
		along := corners[i+1].Sub(a)
		nearest = min(nearest, p.Dist(a.Add(along.Scale(min(1, max(0, p.Sub(a).Dot(along)/along.Dot(along)))))))
	}
	return nearest
}

// truth drives a square of 2 m, turning at 1.5 rad/s. It returns the pose, and the metres and radians so far.
func truth(seconds float64) (pose nav.Pose, travel nav.Twist) {
	for leg := 0; seconds > 0; leg++ {
		twist, span := nav.Twist{V: 0.8}, 2.5
		if leg%2 == 1 {
			twist, span = nav.Twist{W: 1.5}, math.Pi/3
		}
		span = min(span, seconds)
		pose, seconds = pose.Advance(twist.V*span, twist.W*span), seconds-span
		travel.V, travel.W = travel.V+twist.V*span, travel.W+twist.W*span
	}
	return pose, travel
}

// A build is how a rover really is, whatever its configuration says.
type build struct {
	upsideDown, untimed bool
	rotationDeg         float64
	wheel, tread        float64 // shares by which they are larger than configured
	spoil               func(degrees float64, metres *float32)
}

// sweep returns a turn of a 5.5 Hz LiDAR, with speckle in one beam of a hundred.
func (b build) sweep(middle time.Duration, random *rand.Rand) lidar.Scan {
	const beams = 360
	s := lidar.Scan{
		At: middle, AngleMin: -math.Pi, Step: 2 * math.Pi / beams, RangeMin: 0.15, RangeMax: 12, Ranges: make([]float32, beams),
		BeamSec: 1 / 5.5 / beams, First: 188, Clockwise: true,
	}
	for i := range s.Ranges {
		bearing := s.AngleMin + float64(i)*s.Step
		beam := nav.Pose{Point: nav.Point{X: 0.1}, Yaw: nav.Radians(b.rotationDeg) + bearing}
		if b.upsideDown {
			beam.Yaw -= 2 * bearing
		}
		pose, _ := truth(middle.Seconds() + s.Offset(i))
		s.Ranges[i] = float32(rangeFrom(pose.Compose(beam)) + 0.01*random.NormFloat64())
		if random.IntN(100) == 0 {
			s.Ranges[i] *= random.Float32()
		}
		if b.spoil != nil {
			b.spoil(nav.Degrees(bearing), &s.Ranges[i])
		}
	}
	if b.untimed {
		s.BeamSec = 0
	}
	return s
}

// record writes a field log of the drive, and reads it back.
func (b build) record(t *testing.T, lidarKeys string) *laserlog.Log {
	t.Helper()
	const tick, period = 20 * time.Millisecond, time.Second * 2 / 11
	c, err := config.Parse("config.toml", "[[lidar]]\norigin_x = 0.1\n"+lidarKeys, nil)
	must(t, err)
	rover, err := setup.LoadWithWorld(c)
	must(t, err)
	idle, err := core.New(rover.Core)
	must(t, err)
	path := filepath.Join(t.TempDir(), "drive.mcap")
	r, err := fieldlog.Create(path, fieldlog.Origin{Start: time.Unix(1e9, 0)})
	must(t, err)
	motor, random, middle := c.Motor, rand.New(rand.NewPCG(1, 2)), period/2
	motor.WheelDiameter, motor.TreadWidth = motor.WheelDiameter*(1+b.wheel), motor.TreadWidth*(1+b.tread)
	counts := func(metres float64) uint32 { return uint32(int32(math.Round(metres / motor.MetresPerCount()))) }
	for now := time.Duration(0); now < 14*time.Second; now += tick {
		_, travel := truth(now.Seconds())
		aside := travel.W * motor.TreadWidth / 2
		reading := drive.Reading{At: now, Left: counts(travel.V - aside), Right: counts(travel.V + aside)}
		in := core.Inputs{Now: now, Samples: sensor.Samples{{ID: sensor.ID{Kind: sensor.Drive}, Drive: reading}}}
		if now >= middle+period/2 {
			in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Lidar}, Scan: b.sweep(middle, random)})
			middle += period
		}
		r.Before(now, rover, idle)
		r.Tick(&in, &core.Outputs{})
	}
	must(t, r.Close())
	log, err := scanlog.Read(path)
	must(t, err)
	return log
}

// measure returns the worst error of the track, the cells on walls, and those that are more than 6 cm from any.
func measure(t *testing.T, log *laserlog.Log) (worst float64, walls, strays int) {
	t.Helper()
	log.Start, _ = truth(log.Scans[0].Time)
	built, err := mapbuild.Build(t.Context(), log, 0.04, nil)
	must(t, err)
	for _, p := range built.Track {
		want, _ := truth(p.Time)
		worst = max(worst, p.Dist(want.Point))
	}
	m := built.Map
	for i, cell := range m.Cells {
		centre := m.Origin.Add(nav.Point{X: float64(i%m.Width) + 0.5, Y: float64(i/m.Width) + 0.5}.Scale(m.Resolution))
		if cell == grid.Occupied && wallGap(centre) > 0.06 {
			strays++
		} else if cell == grid.Occupied {
			walls++
		}
	}
	return worst, walls, strays
}

func TestAFastTurningRoverWithASlowLidarMapsThinWalls(t *testing.T) {
	// An antenna and a flag stand out beyond the footprint.
	parts := func(degrees float64, metres *float32) {
		switch {
		case degrees > 40 && degrees < 50:
			*metres = 0.9
		case degrees > -100 && degrees < -80:
			*metres = 0.5
		}
	}
	for keys, b := range map[string]build{
		"": {},
		"upside_down = true\nrotation_deg = 30\nmin_range = 0.6\nmasks_deg = [[39, 51]]": {upsideDown: true, rotationDeg: 30, spoil: parts},
	} {
		log := b.record(t, keys)
		if worst, walls, strays := measure(t, log); worst > 0.02 || walls < 650 || strays > 0 {
			t.Errorf("%q: the track is %.3f m off; %d cells on walls, and %d beside them", keys, worst, walls, strays)
		}
	}
	if _, _, strays := measure(t, build{untimed: true}.record(t, "")); strays < 50 {
		t.Errorf("without the beams' times only %d cells stray, so this drive proves nothing", strays)
	}
}

func disagreements(t *testing.T, log *laserlog.Log, want string) {
	t.Helper()
	causes, err := mapbuild.Disagreements(t.Context(), log)
	must(t, err)
	if said := strings.Join(causes, "\n"); !regexp.MustCompile("^" + want + "$").MatchString(said) {
		t.Errorf("said %q, want %q", said, want)
	}
}

func TestDisagreementsAreNamed(t *testing.T) {
	for _, c := range []struct {
		name string
		build
		want string
	}{
		{"nearly right", build{wheel: 0.02, tread: -0.03, rotationDeg: 1}, ""},
		{"upside down", build{upsideDown: true}, ".*mirrored.*upside_down.*swap_sides.*"},
		{"upside down and sideways", build{upsideDown: true, rotationDeg: 90}, ".*mirrored.*"},
		{"askew", build{rotationDeg: -12}, ".*rotation_deg is off by about 12 degrees; try -12"},
		{"backwards", build{rotationDeg: 180}, ".*rotation_deg is off by about 180 degrees.*"},
		{"large wheels", build{wheel: 0.2}, `.*wheel_diameter by about 1\.20.*`},
		{"a wide tread", build{tread: 0.25}, `.*tread_width by about 1\.2[3-7]`},
		{"all at once", build{rotationDeg: 90, wheel: -0.3, tread: -0.2}, `.*try (89|90|91)\n.*by about 0\.70.*\n.*by about 0\.(7[89]|8[0-2])`},
	} {
		t.Run(c.name, func(t *testing.T) { disagreements(t, c.record(t, ""), c.want) })
	}
}

func TestRealLogsAgreeUntilTheyAreMirrored(t *testing.T) {
	for _, name := range []string{"intel-raw", "csail-raw", "fr079-recovered"} {
		t.Run(name, func(t *testing.T) {
			log, err := scanlog.Read(shared.Path(t, "data/laserlogs/"+name+".clf.gz"))
			must(t, err)
			disagreements(t, log, "")
			log.Scans = log.Scans[:len(log.Scans)/8]
			for _, scan := range log.Scans {
				for i := range scan.Points {
					scan.Points[i].Y *= -1
				}
			}
			disagreements(t, log, ".*mirrored.*")
		})
	}
}
