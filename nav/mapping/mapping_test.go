package mapping_test

import (
	"context"
	"errors"
	"math"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/mapping"
)

func pose(x, y, yaw float64) nav.Pose { return nav.Pose{Point: nav.Point{X: x, Y: y}, Yaw: yaw} }

func build(t testing.TB, scans []mapping.Scan) ([]nav.Pose, *grid.Map) {
	t.Helper()
	poses, err := mapping.Solve(t.Context(), scans, nil)
	if err != nil {
		t.Fatal(err)
	}
	m, err := mapping.Draw(scans, poses, 0.05)
	if err != nil {
		t.Fatal(err)
	}
	return poses, m
}

func long(t *testing.T) {
	if testing.Short() {
		t.Skip("a long drive")
	}
}

func wantTrack(t *testing.T, d *drive, limit float64) []nav.Pose {
	t.Helper()
	poses, m := build(t, d.scans)
	savePicture(t, m, t.Name())
	worst := d.worstError(poses)
	t.Logf("%d scans, at worst %.3f m out", len(poses), worst)
	if !(worst <= limit) {
		t.Errorf("want at most %g m", limit)
	}
	return poses
}

func room() []wall { return slices.Concat(rectangle(-2, -2, 5, 3), rectangle(2, 1, 2.6, 1.5)) }

// ring is a corridor round a block, so bare that only closing the loop shows
// how far the rover went.
func ring() *drive {
	d := newDrive(slices.Concat(rectangle(-1.5, -1.5, 21.5, 13.5), rectangle(1.5, 1.5, 18.5, 10.5), rectangle(2, -1.5, 2.5, -1)))
	d.reach, d.veer, d.stretch = 5, 0.01, 0.08
	d.move(20, 0)
	d.stretch = 0
	for _, side := range []float64{12, 20, 12, 5} {
		d.move(0, math.Pi/2)
		d.move(side, 0)
	}
	return d
}

func TestClosesALoop(t *testing.T) {
	long(t)
	d := ring()
	poses := wantTrack(t, d, 0.8)
	last := len(poses) - 1
	if miss := poses[last].Dist(d.truth[last].Point); miss > 0.05 {
		t.Errorf("back at the start, %.3f m out", miss)
	}
}

func TestResultIsTheSameOnAnyNumberOfCores(t *testing.T) {
	long(t)
	scans := ring().scans
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one, _ := build(t, scans)
	runtime.GOMAXPROCS(5)
	if five, _ := build(t, scans); !slices.Equal(one, five) {
		t.Error("the poses differ")
	}
}

func TestBareCorridorFollowsTheWheels(t *testing.T) {
	long(t)
	d := newDrive(rectangle(-100, -1, 100, 1))
	d.veer, d.stride = 0.02, 0.1
	d.move(30, 0)
	wantTrack(t, d, 0.2)
}

func TestRowsOfEqualRacksAreNotConfused(t *testing.T) {
	long(t)
	walls := rectangle(-3, -3, 27, 15)
	for i := range 24 {
		x, y := float64(i%6)*4, float64(i/6)*3
		walls = append(walls, rectangle(x+1, y+1, x+3, y+2)...)
	}
	for _, reach := range []float64{4, 6} { // too short to see what tells aisles apart
		d := newDrive(walls)
		d.reach, d.veer, d.stretch = reach, 0.01, 0.03
		d.lap(24, 3)
		d.lap(16, 9)
		poses, _ := build(t, d.scans)
		if miss := alignedError(poses, d.truth); miss > 0.05 {
			t.Errorf("seeing %g m, the track is %.3f m out on average", reach, miss)
		}
	}
}

func TestTwoLidarsInTurnWithAStand(t *testing.T) {
	d := newDrive(room())
	d.mounts, d.stride, d.beams = []nav.Pose{pose(0.3, 0.1, 0), pose(-0.3, 0, math.Pi)}, 0.1, 90
	d.veer, d.stretch = 0.1, 0.1
	d.move(0.6, 0)
	for range 20 {
		d.scan()
	}
	d.move(0.6, 0.3)
	for i := range d.scans {
		d.scans[i].Odometry = pose(100, -40, 2).Compose(d.scans[i].Odometry)
	}
	if poses := wantTrack(t, d, 0.03); poses[0] != (nav.Pose{}) {
		t.Errorf("the first pose is %v", poses[0])
	}
}

func TestReversingThatTheWheelsShowAsForward(t *testing.T) {
	long(t)
	d := newDrive(room())
	d.stride = 0.1
	d.move(2, 0)
	d.stretch = -2
	d.move(-2, 0)
	wantTrack(t, d, 0.05)
}

func TestProgressRisesToItsTotalAndCancellingStops(t *testing.T) {
	d := newDrive(room())
	d.move(1, 0)
	last, end := 0, -1
	_, err := mapping.Solve(t.Context(), d.scans, func(done, total int) {
		if done <= last || end >= 0 && total != end {
			t.Errorf("%d of %d follows %d of %d", done, total, last, end)
		}
		last, end = done, total
	})
	if err != nil || last != end {
		t.Fatalf("ended at %d of %d: %v", last, end, err)
	}
	for stop := 1; stop < end; stop += 4 {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := mapping.Solve(ctx, d.scans, func(done, _ int) {
			if done >= stop {
				cancel()
			}
		})
		cancel()
		if !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled at %d: %v", stop, err)
		}
	}
}

func TestSurvivesBlindScansWildEchoesAndAJump(t *testing.T) {
	d := newDrive(room())
	d.move(1.8, 0)
	d.scans[0].Points = nil
	d.scans[2].Points = []nav.Point{{X: math.NaN()}, {Y: math.Inf(1)}, {X: 1e30}}
	wantTrack(t, d, 0.05)
	d.scans[4].Odometry.X = 1e6
	poses, err := mapping.Solve(t.Context(), d.scans, nil)
	if err != nil || slices.ContainsFunc(poses, func(p nav.Pose) bool { return !p.Finite() }) {
		t.Errorf("got %v, %v", poses, err)
	}
}

func TestBadInputIsExplained(t *testing.T) {
	good := mapping.Scan{Points: []nav.Point{{X: 1}}}
	solve := func(scans ...mapping.Scan) error {
		_, err := mapping.Solve(t.Context(), scans, nil)
		return err
	}
	draw := func(resolution float64, poses ...nav.Pose) error {
		_, err := mapping.Draw([]mapping.Scan{good, good}, poses, resolution)
		return err
	}
	for want, err := range map[string]error{
		"no scans":             solve(),
		"no scan has an echo":  solve(mapping.Scan{}),
		"scan 2: the odometry": solve(good, mapping.Scan{Odometry: pose(0, 0, math.NaN())}),
		"scan 1: the sensor":   solve(mapping.Scan{Mount: pose(99, 0, 0)}),
		"0 poses for 2 scans":  draw(0.05),
		"resolution is 0 m":    draw(0, nav.Pose{}, nav.Pose{}),
		"scan 2: its pose":     draw(0.05, nav.Pose{}, pose(math.Inf(1), 0, 0)),
		"coarser resolution":   draw(0.05, nav.Pose{}, pose(1e6, 1e6, 0)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDrawsThinUnbrokenWallsAndNoPeople(t *testing.T) {
	long(t)
	corridor := regexp.MustCompile(`^\?+#{1,2}\.{39,41}#{1,2}\?+$`)
	for _, side := range []float64{1, 1.012, 1.025} { // from the middle of a cell to its edge
		walls := rectangle(-2, -side, 12, side)
		d := newDrive(walls)
		d.move(2, 0)
		d.walls = slices.Concat(walls, rectangle(4, 0.4, 4.3, 0.7))
		for range 200 {
			d.scan()
		}
		d.walls = walls
		d.move(8, 0)
		m, err := mapping.Draw(d.scans, d.truth, 0.05)
		if err != nil {
			t.Fatal(err)
		}
		for x := 0.5; x < 11.5; x += 0.05 {
			if got := section(m, x); !corridor.MatchString(got) {
				t.Fatalf("walls at ±%g m, across x = %.2f m: %s", side, x, got)
			}
		}
	}
}

func section(m *grid.Map, x float64) string {
	column, _, _ := m.Locate(nav.Point{X: x})
	var text []byte
	for y := range m.Height {
		text = append(text, "?.#"[m.At(column, y)])
	}
	return string(text)
}

func TestOwnTrackIsFree(t *testing.T) {
	scans := []mapping.Scan{{Points: []nav.Point{{X: 0.4}}}, {}}
	m, err := mapping.Draw(scans, []nav.Pose{{}, pose(0.45, 0, 0)}, 0.05)
	if err != nil {
		t.Fatal(err)
	}
	if x, y, _ := m.Locate(nav.Point{X: 0.4}); m.At(x, y) != grid.Free {
		t.Errorf("the rover drove through a cell that is %v", m.At(x, y))
	}
}
