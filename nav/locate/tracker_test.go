package locate_test

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/locate"
)

func TestTrackerHasNoBiasWhateverTheWalls(t *testing.T) {
	t.Parallel()
	for _, thick := range []int{1, 3, 20} {
		m := rooms(thick)
		r := newRig(m, locate.NewField(m), at(1, 1, 0))
		r.stretch, r.veer = 0.05, 0.02
		r.lap()
		r.expect(t, 0.015)
	}
}

func TestTrackerPullsInAPoorStart(t *testing.T) {
	t.Parallel()
	m := rooms(6)
	field := locate.NewField(m)
	for _, x := range []float64{1, 8.7, 9.35} { // the last two beside the thin wall
		for way := range 8 {
			r := newRig(m, field, at(x, 3, 30))
			wrong := at(0, 0, 45*float64(way)).Advance(0.5, 0)
			r.tracker = locate.NewTracker(field, at(x+wrong.X, 3+wrong.Y, float64(10+way%2*40)))
			if r.drive(3, 0, 0); r.off() > 0.02 {
				t.Errorf("at x = %g, from way %d: %.2f m off", x, way, r.off())
			}
		}
	}
}

func TestTrackerDoesNotSlideAlongACorridor(t *testing.T) {
	t.Parallel()
	straight := hall(40, 2, 2)
	slanted := hall(40, 16, 0)
	axis := at(1, 1, 17)
	for i := range slanted.Cells {
		if p := axis.Frame().Inner(slanted.Centre(i%slanted.Width, i/slanted.Width)); math.Abs(p.Y) > 1 {
			slanted.Cells[i] = grid.Occupied
		}
	}
	for _, stretch := range []float64{-0.01, 0.01} {
		for _, r := range []*rig{
			newRig(straight, locate.NewField(straight), at(1, 1, 0)), newRig(slanted, locate.NewField(slanted), axis), newRig(straight, nil, at(1, 1, 0)),
		} {
			r.reach, r.stretch, r.veer = 8, stretch, 0.003
			r.drive(760, 0.05, 0)
			r.expect(t, 0.5)
		}
	}
}

func TestTrackerFollowsReversingThatOdometryShowsAsForward(t *testing.T) {
	t.Parallel()
	m := rooms(2)
	r := newRig(m, locate.NewField(m), at(7, 3, 0))
	r.drive(5, 0.1, 0)
	r.stretch = -2
	r.drive(30, -0.15, 0)
	r.expect(t, 0.06)
}

func TestTrackerNoticesBeingCarried(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow under an emulator; it runs natively")
	}
	t.Parallel()
	for _, name := range []string{"depot", "warehouse"} {
		m, random := sharedMap(t, name), rand.New(rand.NewPCG(3, 4))
		field := locate.NewField(m)
		missed := 0
		for trial := 0; trial < 100; {
			from := roomy(m, random)
			to := nav.Pose{Point: from.Add(at(0, 0, 360*random.Float64()).Advance(5, 0).Point), Yaw: from.Yaw + math.Pi/2}
			if !standsFree(m, to.Point) {
				continue
			}
			trial++
			r := newRig(m, field, from)
			r.drive(12, 0, 0)
			r.truth = to
			r.drive(10, 0.02*float64(trial%2), 0)
			if !r.tracker.Lost() {
				missed++
				t.Logf("%s: carried from %.1f to %.1f and not lost; fit %.2f", name, from, to, r.tracker.Fit())
			}
		}
		// In a rare place every beam falls short of the mapped walls, which is no evidence.
		if missed > 1 {
			t.Errorf("%s: %d of 100 went unnoticed", name, missed)
		}
	}
}

func TestALostTrackerStaysPutAndRecovers(t *testing.T) {
	t.Parallel()
	m := rooms(2)
	r := newRig(m, locate.NewField(m), at(2, 2, 0))
	r.drive(20, 0, 0)
	before := r.tracker.Origin()
	r.truth = at(6, 5, 90)
	if r.drive(40, 0, 0); !r.tracker.Lost() || r.tracker.Origin() != before {
		t.Fatalf("lost: %t; the origin went from %v to %v", r.tracker.Lost(), before, r.tracker.Origin())
	}
	r.truth = at(2, 2, 0)
	if r.drive(10, 0, 0); r.tracker.Lost() {
		t.Error("still lost when carried back")
	}
	r.truth = at(6, 5, 90)
	r.drive(10, 0, 0)
	r.tracker.Hint(at(6.3, 4.7, 75), r.odometry, 0.3, 0.2)
	if r.drive(5, 0, 0); r.tracker.Lost() || r.off() > 0.02 {
		t.Errorf("after a hint: lost %t, %.2f m off", r.tracker.Lost(), r.off())
	}
}

func TestChangesAreNotBeingLost(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(*rig){
		"a crowd": func(r *rig) {
			for i := range 14 {
				r.people = append(r.people, r.truth.Compose(at(0, 0, 22*float64(i)).Advance(1+float64(i%3)/2, 0)).Point)
			}
		},
		"boxes":            func(r *rig) { paint(paint(r.world, grid.Occupied, 5, 3.8, 9, 5), grid.Occupied, 5, 1, 7, 2) },
		"a cupboard moved": func(r *rig) { paint(paint(r.world, grid.Free, 2, 7, 4, 8), grid.Occupied, 5, 6, 7, 7) },
		"a door opened":    func(r *rig) { paint(r.world, grid.Free, 9, 2, 9.05, 4) },
		"nothing in sight": func(r *rig) { r.reach = 0.1 },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(rooms(2), locate.NewField(rooms(2)), at(8.4, 3, 0))
			r.drive(5, 0, 0)
			change(r)
			r.drive(30, 0, 0)
			r.drive(60, 0.005, 0.1)
			r.expect(t, 0.04)
		})
	}
}

func TestCrowdsOnRealMapsAreNotBeingLost(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow under an emulator; it runs natively")
	}
	t.Parallel()
	for _, name := range []string{"depot", "warehouse"} {
		m, random := sharedMap(t, name), rand.New(rand.NewPCG(5, 6))
		field := locate.NewField(m)
		for range 60 {
			r := newRig(m, field, roomy(m, random))
			for range 25 {
				r.people = append(r.people, r.truth.Compose(at(0, 0, 360*random.Float64()).Advance(0.9+4*random.Float64(), 0)).Point)
			}
			if r.drive(20, 0.01, 0.02); r.everLost || r.worst > 0.1 {
				t.Errorf("%s at %.1f: lost %t, %.2f m off", name, r.truth, r.everLost, r.worst)
			}
		}
	}
}

func TestWanderingInTheWarehouse(t *testing.T) {
	t.Parallel()
	m := sharedMap(t, "warehouse")
	m.Origin.Yaw = 0.3
	start := roomy(m, rand.New(rand.NewPCG(7, 8)))
	// The way leads along bare aisles, where only a learnt wheel size keeps the place.
	mapped := newRig(m, locate.NewField(m), start)
	mapped.stretch, mapped.veer = 0.05, 0.01
	mapped.wander(1000)
	mapped.expect(t, 0.05)
	unmapped := newRig(m, nil, start)
	unmapped.wander(500)
	unmapped.expect(t, 0.01)
}

func TestWithNoMap(t *testing.T) {
	t.Parallel()
	t.Run("exact odometry is left alone", func(t *testing.T) {
		r := newRig(rooms(2), nil, at(1, 1, 0))
		for range 3 {
			r.lap()
		}
		r.expect(t, 0.001)
	})
	t.Run("drift is cut", func(t *testing.T) {
		r := newRig(rooms(2), nil, at(1, 1, 0))
		r.stretch, r.veer = 0.05, 0.01
		r.lap()
		r.lap()
		r.expect(t, 0.1)
	})
	t.Run("people do not drag it", func(t *testing.T) {
		r := newRig(hall(1, 1, 0), nil, at(0, 0, 0))
		for i := range 200 {
			x := 0.04 * float64(i)
			r.people = []nav.Point{{X: x + 1, Y: 1}, {X: x + 1.4, Y: 1}, {X: x + 1.8, Y: 1}, {X: 8 - x, Y: -1}}
			r.drive(1, 0.05, 0)
		}
		r.expect(t, 0.001)
	})
}

func TestTrackerSurvivesJSONAndNonsense(t *testing.T) {
	m := rooms(2)
	for _, field := range []*locate.Field{locate.NewField(m), nil} {
		r := newRig(m, field, at(1, 1, 0))
		r.stretch = 0.05
		r.drive(60, 0.05, 0.01)
		bad := append(r.scan(), nav.Point{X: math.NaN()}, nav.Point{Y: math.Inf(1)}, nav.Point{})
		r.tracker.Update(r.odometry, nav.Pose{}, bad)
		r.tracker.Update(at(math.NaN(), 0, 0), nav.Pose{}, bad)
		twin := locate.NewTracker(field, nav.Pose{})
		if err := json.Unmarshal(saved(t, r.tracker), twin); err != nil {
			t.Fatal(err)
		}
		for range 30 {
			r.truth, r.odometry = r.truth.Advance(0.05, 0), r.odometry.Advance(0.052, 0)
			scan := r.scan()
			r.tracker.Update(r.odometry, nav.Pose{}, scan)
			twin.Update(r.odometry, nav.Pose{}, scan)
		}
		if !bytes.Equal(saved(t, r.tracker), saved(t, twin)) || r.off() > 0.05 {
			t.Errorf("the restored tracker differs, or the first is off: %.2f m", r.off())
		}
		scan := r.scan()
		if n := testing.AllocsPerRun(20, func() {
			r.odometry = r.odometry.Advance(0.3, 0.3)
			twin.Update(r.odometry, nav.Pose{}, scan)
		}); n > 0 {
			t.Errorf("a scan makes %g allocations", n)
		}
	}
}

func saved(t *testing.T, tracker *locate.Tracker) []byte {
	t.Helper()
	data, err := json.Marshal(tracker)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func BenchmarkNewField(b *testing.B) {
	m := sharedMap(b, "warehouse")
	for b.Loop() {
		locate.NewField(m)
	}
}

func BenchmarkTrackerInTheDepot(b *testing.B) {
	m := sharedMap(b, "depot")
	for name, field := range map[string]*locate.Field{"map": locate.NewField(m), "none": nil} {
		b.Run(name, func(b *testing.B) {
			r := newRig(m, field, roomy(m, rand.New(rand.NewPCG(1, 1))))
			poses, scans := [2]nav.Pose{{}, at(0.05, 0, 0)}, [2][]nav.Point{r.scan()}
			r.truth = r.truth.Compose(poses[1])
			scans[1] = r.scan()
			for i := 0; b.Loop(); i++ {
				r.tracker.Update(poses[i%2], nav.Pose{}, scans[i%2])
			}
		})
	}
}
