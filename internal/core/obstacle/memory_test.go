package obstacle_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"roverd/internal/core/obstacle"
	"roverd/internal/core/scan"
	"roverd/lidar"
	"roverd/nav"
)

// A bench holds a memory, and feeds it scans of one degree a beam at 10 Hz.
type bench struct {
	*obstacle.Memory
	filters []*scan.Filter
	now     time.Duration
	pose    nav.Pose
}

func newBench(sensors ...scan.Config) *bench {
	if sensors == nil {
		sensors = []scan.Config{scan.DefaultConfig()}
	}
	b := &bench{Memory: obstacle.NewMemory(nav.DefaultFootprint(), len(sensors), 8)}
	for _, s := range sensors {
		b.filters = append(b.filters, scan.NewFilter(s, nav.DefaultFootprint()))
	}
	return b
}

func (b *bench) scan(sensor int, rangeAt func(degrees int) float64) {
	b.now += 100 * time.Millisecond
	s := &lidar.Scan{At: b.now, AngleMin: -math.Pi, Step: math.Pi / 180, RangeMin: 0.02, RangeMax: 12}
	for i := range 360 {
		s.Ranges = append(s.Ranges, float32(rangeAt(i-180)))
	}
	b.Add(sensor, b.filters[sensor].Apply(s, func(time.Duration) nav.Pose { return b.pose }))
}

// knows reports whether a point is known near (x, y) in the rover's frame.
func (b *bench) knows(x, y float64) bool {
	points, _ := b.Near(nil, b.pose, 100)
	return slices.ContainsFunc(points, func(p nav.Point) bool { return p.Dist(nav.Point{X: x, Y: y}) < 0.03 })
}

func all(metres float64) func(int) float64 { return func(int) float64 { return metres } }

// only gives a thing three beams wide, which is the least that counts at once.
func only(degrees int, metres, rest float64) func(int) float64 {
	return func(d int) float64 {
		if d >= degrees-1 && d <= degrees+1 {
			return metres
		}
		return rest
	}
}

func sector(from, to float64) scan.Config {
	c := scan.DefaultConfig()
	c.MinAngleDeg, c.MaxAngleDeg = from, to
	return c
}

func TestBadRangesAndTheRoverItselfAreNoObstacles(t *testing.T) {
	for _, r := range []float64{0, -1, math.NaN(), math.Inf(1), math.Inf(-1), 0.007, 65.533, 0.19} {
		b := newBench()
		b.scan(0, all(r))
		if points, _ := b.Near(nil, b.pose, 100); len(points) > 0 {
			t.Errorf("a range of %g gives %d points", r, len(points))
		}
	}
}

func TestSensorsAreMergedInTheRoversFrameAllowingForMotion(t *testing.T) {
	left, right := sector(-90, 90), sector(-90, 90)
	left.OriginY, left.RotationDeg, right.OriginY, right.RotationDeg = 0.2, 90, -0.2, -90
	b := newBench(left, right)
	b.scan(0, only(0, 1, 0))
	b.scan(1, only(89, 2, 0))
	b.pose.X = 0.5
	if !b.knows(-0.5, 1.2) || !b.knows(1.5, -0.2) {
		t.Fatal(b.Near(nil, b.pose, 100))
	}
}

func TestOneSensorDoesNotClearWhatAnotherSees(t *testing.T) {
	b := newBench(scan.DefaultConfig(), scan.DefaultConfig())
	b.scan(0, only(0, 1, 5))
	if b.scan(1, all(5)); !b.knows(1, 0) {
		t.Fatal("the low obstacle is gone")
	}
}

func TestWhatPassesOutOfViewIsRemembered(t *testing.T) {
	b := newBench(sector(-90, 90))
	b.scan(0, func(d int) float64 { return only(0, 3, 0)(d) + only(30, 0.5, 0)(d) })
	b.pose.Yaw = math.Pi
	for range 100 {
		b.scan(0, all(5))
	}
	if !b.knows(-3, 0) || b.SeesBehind() {
		t.Fatal("the point behind is forgotten, or taken to be in view")
	}
	b.now += obstacle.Lifetime
	if b.scan(0, all(5)); b.knows(-3, 0) || !b.knows(-0.433, -0.25) {
		t.Fatal("after a time the far point should go, and the one beside the rover stay")
	}
}

func TestGhostsClear(t *testing.T) {
	b := newBench()
	b.scan(0, only(0, 1, 5))
	if b.scan(0, all(5)); b.knows(1, 0) {
		t.Error("a point that is seen through stays")
	}
	b.scan(0, only(0, 1, 5))
	for silent := 1; silent <= 4; silent++ { // the person leaves, with nothing behind
		if b.scan(0, only(0, math.Inf(1), 5)); b.knows(1, 0) != (silent < 4) {
			t.Errorf("after %d scans with no echo, known: %v", silent, b.knows(1, 0))
		}
	}
}

func TestWallsKeepNoHoles(t *testing.T) {
	b, rng := newBench(), rand.New(rand.NewPCG(1, 2))
	b.scan(0, all(1))
	for i := range 100 {
		b.scan(0, func(int) float64 {
			if i%10 == 5 || rng.Float64() < 0.1 {
				return []float64{math.NaN(), 0, math.Inf(1)}[rng.IntN(3)]
			}
			return 1
		})
		for d := range 360 {
			if sin, cos := math.Sincos(nav.Radians(float64(d))); !b.knows(cos, sin) {
				t.Fatalf("scan %d leaves a hole at %d degrees", i, d)
			}
		}
	}
}

func TestWallSeenEdgeOnIsKept(t *testing.T) {
	b := newBench()
	b.scan(0, only(0, 3, 6))
	b.scan(0, only(2, 2, 6)) // the beam to the point only just clears a corner
	if !b.knows(3, 0) {
		t.Error("a grazing beam erased the point")
	}
	if b.scan(0, only(6, 2, 6)); b.knows(3, 0) {
		t.Error("a beam that is well clear did not erase the point")
	}
}

func TestThinThingSurvivesTheScansThatMissIt(t *testing.T) {
	b := newBench()
	for range 2 {
		b.scan(0, func(d int) float64 { return 5 - 4*float64(1-min(1, d*d)) }) // one beam, at 1 m
	}
	for missed := 1; missed <= 20; missed++ {
		if b.scan(0, all(5)); b.knows(1, 0) != (missed < 20) {
			t.Errorf("after %d scans that pass it, known: %v", missed, b.knows(1, 0))
		}
	}
}

func TestOnlyAnEchoClearsTheBlindRange(t *testing.T) {
	config, blind := scan.DefaultConfig(), 0.5
	config.MinRange = &blind
	b := newBench(config)
	b.scan(0, only(0, 0.6, 5))
	b.pose.X = 0.2
	for range 50 {
		b.scan(0, only(0, 0, 5))
	}
	if !b.knows(0.4, 0) {
		t.Fatal("empty beams have cleared it")
	}
	if b.scan(0, all(5)); b.knows(0.4, 0) {
		t.Error("it stays, though the wall behind it shows")
	}
}
