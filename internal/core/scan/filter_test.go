package scan_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"roverd/internal/core/scan"
	"roverd/lidar"
	"roverd/nav"
)

// A rig feeds a filter all-round scans at 10 Hz, from a rover that moves steadily.
type rig struct {
	filter *scan.Filter
	raw    lidar.Scan
	motion nav.Twist
}

func newRig(config scan.Config, beams int) *rig {
	return &rig{
		filter: scan.NewFilter(config, nav.DefaultFootprint()),
		raw:    lidar.Scan{AngleMin: -math.Pi, Step: 2 * math.Pi / float64(beams), RangeMin: 0.05, RangeMax: 12, Ranges: make([]float32, beams)},
	}
}

func (r *rig) poseAt(at time.Duration) nav.Pose {
	return nav.Pose{}.Advance(r.motion.V*at.Seconds(), r.motion.W*at.Seconds())
}

// scan measures each beam at its bearing in degrees, from the rover's pose at that beam's moment.
func (r *rig) scan(measure func(degrees float64, from nav.Pose) float64) *scan.Scan {
	r.raw.At += 100 * time.Millisecond
	for i := range r.raw.Ranges {
		from := r.poseAt(r.raw.At + time.Duration(r.raw.Offset(i)*float64(time.Second)))
		r.raw.Ranges[i] = float32(measure(nav.Degrees(r.raw.AngleMin+float64(i)*r.raw.Step), from))
	}
	return r.filter.Apply(&r.raw, r.poseAt)
}

func solidWithin(s *scan.Scan, metres float64) bool {
	return slices.ContainsFunc(s.Beams, func(b scan.Beam) bool { return b.Solid() && b.Range < metres })
}

func TestEachBeamIsPlacedAtItsOwnPose(t *testing.T) {
	for _, upsideDown := range []bool{false, true} {
		for _, clockwise := range []bool{false, true} {
			config := scan.DefaultConfig()
			config.OriginX, config.RotationDeg, config.UpsideDown = 0.15, 30, upsideDown
			r := newRig(config, 360)
			r.motion, r.raw.BeamSec, r.raw.First, r.raw.Clockwise = nav.Twist{V: 1, W: 1.5}, 1/(5.5*360), 100, clockwise
			const wall = 2.0
			s := r.scan(func(degrees float64, from nav.Pose) float64 {
				sensor := from.Compose(config.Mount())
				return (wall - sensor.X) / math.Cos(sensor.Yaw+config.Handedness()*nav.Radians(degrees))
			})
			points := s.AppendEchoes(nil)
			for _, p := range points {
				if off := s.Pose.Frame().Outer(p).X - wall; math.Abs(off) > 0.003 {
					t.Fatalf("upside down %v, clockwise %v: %v is %.3f m off the wall", upsideDown, clockwise, p, off)
				}
			}
			if len(points) < 120 {
				t.Errorf("only %d echoes", len(points))
			}
		}
	}
}

func TestMasksAndBlindRangeApplyInTheSensorsOwnFrame(t *testing.T) {
	config, blind := scan.DefaultConfig(), 0.5
	config.UpsideDown, config.MinRange, config.MasksDeg = true, &blind, [][2]float64{{40, 50}, {170, 190}}
	s := newRig(config, 360).scan(func(degrees float64, _ nav.Pose) float64 {
		if math.Abs(degrees-90) < 10 {
			return 0.4
		}
		return 2
	})
	for degrees, want := range map[float64]scan.Class{45: scan.Surface, -45: scan.Unused, 175: scan.Unused, -175: scan.Unused, -90: scan.Silent, 90: scan.Surface} {
		if got := s.Beams[s.Towards(nav.Pose{Yaw: nav.Radians(degrees)}.Frame().Ahead)].Class; got != want {
			t.Errorf("%v° left of the nose is of class %d, want %d", degrees, got, want)
		}
	}
}

func TestMalformedAndRepeatedScansAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*lidar.Scan){
		"repeated": func(s *lidar.Scan) { s.At -= time.Second },
		"no beams": func(s *lidar.Scan) { s.Ranges = nil },
		"no step":  func(s *lidar.Scan) { s.Step = math.NaN() },
		"no range": func(s *lidar.Scan) { s.RangeMax = 0 },
	} {
		r := newRig(scan.DefaultConfig(), 90)
		r.scan(func(float64, nav.Pose) float64 { return 1 })
		r.raw.At += time.Second
		spoil(&r.raw)
		if r.filter.Apply(&r.raw, r.poseAt) != nil {
			t.Errorf("%s: taken", name)
		}
	}
}

func TestSpeckleAndMixedPixelsAreNoObstacles(t *testing.T) {
	const scans = 300
	rng := rand.New(rand.NewPCG(1, 2))
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }
	speckle := func(share, halfWidth float64) func(float64, nav.Pose) float64 {
		return func(degrees float64, _ nav.Pose) float64 {
			if math.Abs(degrees) <= halfWidth && rng.Float64() < share {
				return between(0.1, 1)
			}
			return 3
		}
	}
	posts := func(metres float64) func(float64, nav.Pose) float64 {
		return func(degrees float64, _ nav.Pose) float64 {
			switch off := math.Abs(math.Remainder(degrees-45, 90)); {
			case off < 3:
				return metres
			case off < 3.8:
				return between(0.13, 0.6)
			}
			return 3
		}
	}
	for name, measure := range map[string]func(float64, nav.Pose) float64{
		"speckle all round": speckle(0.01, 180), "a low sun": speckle(0.05, 20), "posts": posts(0.24), "posts in the blind range": posts(0),
	} {
		for _, beams := range []int{300, 450, 720, 1440} {
			for _, speed := range []float64{0, 0.5} {
				r, fooled := newRig(scan.DefaultConfig(), beams), 0
				r.motion.V = speed
				for i := range scans {
					if s := r.scan(measure); i >= 10 && solidWithin(s, 2) {
						fooled++
					}
				}
				if fooled > scans/100 {
					t.Errorf("%s, %d beams, %v m/s: %d of %d scans have a false obstacle", name, beams, speed, fooled, scans)
				}
			}
		}
	}
}

func TestWhatIsRealCountsWithinTheStatedLatency(t *testing.T) {
	for _, c := range []struct {
		name           string
		speckle, width float64 // a share of the beams; degrees
		intensities    bool
		most           int // scans
	}{
		{"a leg", 0.03, 6, false, 1},
		{"a single beam", 0, 0.4, false, 2},
		{"a single beam in speckle", 0.01, 0.4, false, 5},
		{"a single strong beam in weak speckle", 0.03, 0.4, true, 2},
	} {
		r, rng, present := newRig(scan.DefaultConfig(), 450), rand.New(rand.NewPCG(3, 4)), false
		if c.intensities {
			r.raw.Intensities = make([]uint8, 450)
		}
		measure := func(degrees float64, _ nav.Pose) (metres float64) {
			metres, strength := 3.0, uint8(200)
			if present && math.Abs(degrees) <= c.width/2 {
				metres = 0.8
			} else if rng.Float64() < c.speckle {
				metres, strength = 0.1+rng.Float64(), 20
			}
			if c.intensities {
				r.raw.Intensities[int(math.Round((degrees+180)/0.8))] = strength
			}
			return metres
		}
		latency := 0.0
		for range 20 {
			latency = r.scan(measure).Latency
		}
		present = true
		scans := 1
		for scans < 20 && !r.scan(measure).Beams[225].Solid() {
			scans++
		}
		if scans > c.most || 0.1*float64(scans-1) > latency+1e-9 {
			t.Errorf("%s counts in scan %d, with a stated latency of %.2f s", c.name, scans, latency)
		}
	}
}

func TestOnlyAGlintIsTakenForGlass(t *testing.T) {
	for name, c := range map[string]struct {
		glass bool
		echo  func(degrees, metres float64) bool // at 2 m from the start, square to the way
	}{
		"a pane":  {true, func(degrees, _ float64) bool { return math.Abs(degrees) < 4 }},
		"a board": {false, func(degrees, metres float64) bool { return math.Abs(metres*math.Sin(nav.Radians(degrees))) < 0.14 }},
	} {
		r, found := newRig(scan.DefaultConfig(), 450), false
		r.motion.V = 0.5
		for range 30 {
			s := r.scan(func(degrees float64, from nav.Pose) float64 {
				if metres := (2 - from.X) / math.Cos(nav.Radians(degrees)); metres > 0 && c.echo(degrees, metres) {
					return metres
				}
				return 6
			})
			found = found || len(s.Glints) > 0
		}
		if found != c.glass {
			t.Errorf("%s is taken for glass: %v", name, found)
		}
	}
}
