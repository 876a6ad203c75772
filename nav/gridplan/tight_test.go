package gridplan_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"roverd/nav"
	"roverd/nav/gridplan"
)

// doorFrames places a door at many angles and offsets to the grid.
func doorFrames() (frames []nav.Frame) {
	for k := 0.0; k < 49; k++ {
		frames = append(frames, pose(math.Mod(k*0.0137, 0.05), math.Mod(k*0.0291, 0.05), nav.Radians(float64(k)*3.75)).Frame())
	}
	if testing.Short() {
		return []nav.Frame{frames[0], frames[len(frames)/2], frames[len(frames)-1]}
	}
	return frames
}

func TestDoorThatFitsIsPassedSquarely(t *testing.T) {
	fp := nav.DefaultFootprint()
	for _, door := range doorFrames() {
		for kind, p := range doorway(fp.Width+0.15).placed(door).planners(8, fp) {
			path, err := p.Plan(nav.Pose{Point: door.Outer(pt(-0.8, -1.4))}, door.Outer(pt(1, 1.4)))
			if err != nil {
				t.Errorf("%s at %v: %v", kind, door, err)
				continue
			}
			// A map knows each jamb only to half a cell.
			allowed := map[string]float64{"seen": 0.015, "mapped": 0.05}[kind]
			for _, q := range samples(path, 0.02) {
				if q = door.Inner(q); math.Abs(q.X) < fp.Front && math.Abs(q.Y) > allowed {
					t.Errorf("%s at %v: passes %.3f", kind, door, q)
					break
				}
			}
		}
	}
}

func TestDoorTooNarrowIsRefused(t *testing.T) {
	fp := nav.DefaultFootprint()
	for _, door := range doorFrames() {
		planners := doorway(fp.Width+0.059).placed(door).planners(8, fp)
		planners["mapped"] = gridplan.New(doorway(fp.Width).placed(door).mapped(8), fp) // drawing may widen it by a cell
		for kind, p := range planners {
			from, to := door.Outer(pt(-1, 0)), door.Outer(pt(1, 0))
			if _, err := p.Plan(nav.Pose{Point: from}, to); !errors.Is(err, gridplan.ErrNoWay) || p.Passable(from, to) {
				t.Errorf("%s at %v: error %v, passable %v", kind, door, err, p.Passable(from, to))
			}
		}
	}
}

func TestMappedDoorIsMeasuredBetweenTheEdgesOfItsCells(t *testing.T) {
	m := doorway(0.5).mapped(8)
	for width, fits := range map[float64]bool{0.43: true, 0.441: false} {
		p := gridplan.New(m, nav.Footprint{Width: width, Front: 0.2, Rear: 0.2})
		if _, err := p.Plan(pose(-1, 1, 0), pt(1, 1)); (err == nil) != fits {
			t.Errorf("a rover %v m wide: %v", width, err)
		}
	}
}

func TestNoisyDoorIsPassed(t *testing.T) {
	noise := rand.New(rand.NewPCG(1, 1))
	for _, door := range doorFrames() {
		s := doorway(0.55).placed(door)
		seen := s.seen()
		for i := range seen {
			seen[i] = seen[i].Add(pt(noise.NormFloat64(), noise.NormFloat64()).Scale(0.01))
		}
		path := mustPlan(t, seeing(seen, nav.DefaultFootprint()), nav.Pose{Point: door.Outer(pt(-1, -1))}, door.Outer(pt(1, -1)))
		if got := s.clearance(path); got < 0.25 || sharpest(path) > 25 {
			t.Errorf("at %v: %.3f m from a jamb, with a turn of %.0f°", door, got, sharpest(path))
		}
	}
}

func TestTightGapIsTakenOnlyToSaveMuch(t *testing.T) {
	for wideDoorAt, wantTight := range map[float64]bool{1.5: false, 9: true} {
		s := room(-2, -1, 2, 10, rect(0, -1, 0.1, -0.25), rect(0, 0.3, 0.1, wideDoorAt-0.6), rect(0, wideDoorAt+0.6, 0.1, 10))
		for kind, p := range s.planners(21, nav.DefaultFootprint()) {
			path := mustPlan(t, p, pose(-1.4, 0, 0), pt(1.4, 0))
			if tight := s.clearance(path) < 0.3; tight != wantTight {
				t.Errorf("%s, wide door %v m off: took the tight one: %v", kind, wideDoorAt, tight)
			}
		}
	}
}

func TestLongRoverAvoidsACornerItCannotTake(t *testing.T) {
	// Two passages of 0.7 m meet at a right angle in a block; the way round it is long,
	// and has a straight passage that is as narrow and much longer.
	s := room(-11, -11, 12, 12,
		rect(-1.5, -1.5, -0.35, -0.35), rect(-1.5, 0.35, 8, 8), rect(0.35, -1.5, 8, 0.35), rect(-11, -1.5, -1.5, -1.4),
		rect(8, -5, 9.65, 7), rect(10.35, -5, 12, 7))
	from, to := pose(-5, 0, 0), pt(0, -5)
	for kind, p := range s.planners(25, nav.DefaultFootprint()) {
		if got := length(mustPlan(t, p, from, to)); got > 11 {
			t.Errorf("%s: a short rover went round, %.1f m", kind, got)
		}
	}
	for kind, p := range s.planners(25, nav.Footprint{Width: 0.4, Front: 0.2, Rear: 1.1}) {
		if got := length(mustPlan(t, p, from, to)); got < 40 {
			t.Errorf("%s: a long rover was sent round the corner, %.1f m", kind, got)
		}
	}
}

func TestStartAtAWallLeadsAwayFromIt(t *testing.T) {
	s := room(-3, -3, 3, 3, rect(0, -2, 0.05, 2))
	for kind, p := range s.planners(7, nav.DefaultFootprint()) {
		path := mustPlan(t, p, pose(-0.02, 0.01, 0), pt(1, 0))
		last := 0.0
		for _, q := range samples(path, 0.01) {
			room := s.clearance([]nav.Point{q})
			if room < min(last, 0.23) {
				t.Fatalf("%s: clearance falls from %.3f to %.3f m at %v", kind, last, room, q)
			}
			last = room
		}
	}
}

func TestEveryPlaceThatCheckAcceptsIsReached(t *testing.T) {
	p := gridplan.New(room(-2, -2, 2, 2).mapped(5), nav.DefaultFootprint())
	for _, goal := range []nav.Point{pt(1.8, 0), pt(1.8, 1.8), pt(-1.79, 1.77), pt(0.3, -1.795)} {
		if err := p.Check(goal); err != nil {
			t.Fatalf("%v %v", goal, err)
		}
		mustPlan(t, p, pose(-1.8, -1.8, 0), goal)
	}
}

func TestPathsInClutterKeepTheirDistance(t *testing.T) {
	between := func(t *rapid.T, lo, hi float64) float64 {
		return lo + (hi-lo)*float64(rapid.IntRange(0, 1000).Draw(t, "thousandths"))/1000
	}
	planned := 0
	rapid.Check(t, func(t *rapid.T) {
		fp := nav.Footprint{Width: between(t, 0.15, 0.7), Front: between(t, 0.1, 0.4), Rear: between(t, 0.1, 0.7)}
		s := room(-4, -4, 4, 4)
		for range rapid.IntRange(3, 25).Draw(t, "blocks") {
			x, y := math.Round(between(t, -50, 30))*0.05, math.Round(between(t, -80, 70))*0.05
			s = append(s, rect(x, y, x+math.Round(between(t, 1, 20))*0.05, y+math.Round(between(t, 1, 40))*0.05))
		}
		from, to := pose(-3.3, between(t, -3.3, 3.3), between(t, -3, 3)), pt(3.3, between(t, -3.3, 3.3))
		for kind, p := range s.planners(8.2, fp) {
			path, err := p.Plan(from, to)
			if err != nil {
				continue
			}
			planned++
			if got := s.clearance(path); got < fp.Width/2+0.03 {
				t.Fatalf("%s: %.3f m from a block", kind, got)
			}
			for i := range path[1:] {
				if !p.Passable(path[i], path[i+1]) {
					t.Fatalf("%s: line %d of the path is not passable", kind, i)
				}
			}
		}
	})
	cases := 100
	if testing.Short() {
		cases /= 5 // as rapid does
	}
	if planned < cases {
		t.Errorf("only %d paths were found", planned)
	}
}

func TestBarnWorldsAreCrossedSmoothly(t *testing.T) {
	p := gridplan.New(nil, jackal())
	for world := 0; world < 300; world += 2 {
		if testing.Short() && world%20 != 0 {
			continue
		}
		seen, from, to := barn(t, world)
		p.Avoid(gridplan.Obstacles{Seen: seen})
		path := mustPlan(t, p, from, to)
		least := math.Inf(1)
		for i := range path[1:] {
			for _, q := range seen {
				_, d := q.Project(path[i], path[i+1])
				least = min(least, d)
			}
		}
		if least < jackal().Radius() || sharpest(path) > 30 || length(path) > 15 {
			t.Errorf("world %d: clearance %.3f m, turn %.0f°, length %.1f m", world, least, sharpest(path), length(path))
		}
	}
}
