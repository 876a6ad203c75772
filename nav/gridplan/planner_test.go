package gridplan_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/gridplan"
)

func TestCheckSaysWhy(t *testing.T) {
	m := scene{rect(1, -1, 1.5, 1)}.mapped(4)
	m.Cells[10*m.Width+10], m.Cells[70*m.Width+10] = grid.Unknown, grid.Partial
	p := gridplan.New(m, nav.DefaultFootprint())
	for at, want := range map[nav.Point]string{
		pt(0.8, 0):         "<nil>",
		pt(0.92, 0):        "is 0.08 m from an obstacle, too near for the rover",
		pt(0, 1.9):         "is 0.10 m from an obstacle, too near for the rover",
		pt(1.2, 0):         "is inside an obstacle",
		pt(2.1, 0):         "is off the map",
		pt(math.Inf(1), 0): "is not a usable position",
		m.Centre(10, 10):   "is on unknown ground",
		m.Centre(10, 70):   "is inside an obstacle",
	} {
		if got := fmt.Sprint(p.Check(at)); got != want {
			t.Errorf("%v %s, want: %s", at, got, want)
		}
	}
}

func TestNoWaySaysWhy(t *testing.T) {
	p := gridplan.New(nil, nav.DefaultFootprint())
	p.Avoid(gridplan.Obstacles{Seen: room(4, -1, 6, 1).seen(), Keepouts: []nav.Polygon{rect(-6, -1, -4, 1)}})
	for goal, want := range map[nav.Point]string{
		pt(5, 0):          "every way is blocked",
		pt(3.85, 0):       "the goal is taken up",
		pt(-3.9, 0):       "the goal is in a keep-out",
		pt(2e5, 0):        "more than 100 km",
		pt(math.NaN(), 0): "not a usable position",
	} {
		if _, err := p.Plan(nav.Pose{}, goal); !errors.Is(err, gridplan.ErrNoWay) || !strings.Contains(err.Error(), want) {
			t.Errorf("to %v: %v, want: %s", goal, err, want)
		}
	}
}

func TestBrokenKeepoutForbidsEverything(t *testing.T) {
	p := gridplan.New(nil, nav.DefaultFootprint())
	p.Avoid(gridplan.Obstacles{Keepouts: []nav.Polygon{rect(5, 5, 6, math.NaN())}})
	if _, err := p.Plan(nav.Pose{}, pt(1, 0)); !errors.Is(err, gridplan.ErrNoWay) || p.Passable(pt(0, 0), pt(1, 0)) {
		t.Errorf("the keep-out was ignored: %v", err)
	}
}

func TestOpenGroundIsCrossedStraight(t *testing.T) {
	p := gridplan.New(nil, nav.DefaultFootprint())
	for _, goal := range []nav.Point{pt(1, 2), pt(1.01, 2), pt(7000, -3000)} {
		if path := mustPlan(t, p, pose(1, 2, 3), goal); len(path) != 2 {
			t.Errorf("to %v: %v", goal, path)
		}
	}
}

func TestLongPathLeavesByADoorAndRoundsAKeepout(t *testing.T) {
	fp, walls, zone := nav.DefaultFootprint(), doorway(0.55), scene{rect(900, -150, 1100, 100)}
	walls = slices.Delete(walls, 2, 3) // the far wall is the one towards the goal
	p := gridplan.New(nil, fp)
	p.Avoid(gridplan.Obstacles{Seen: walls.seen(), Keepouts: zone})
	path := mustPlan(t, p, pose(2, 1, 0), pt(2000, 0))
	if walls.clearance(path) < 0.26 || zone.clearance(path) < fp.Radius() || length(path) > 2040 || len(path) > 150 {
		t.Errorf("%.2f m from walls, %.2f m from the zone, %.0f m, %d points",
			walls.clearance(path), zone.clearance(path), length(path), len(path))
	}
}

func TestLongWallIsGoneRound(t *testing.T) {
	s := scene{rect(0, -30, 0.1, 25)}
	path := mustPlan(t, seeing(s.seen(), nav.DefaultFootprint()), pose(-2, 0, 0), pt(2, 0))
	if s.clearance(path) < 0.3 || length(path) > 54 {
		t.Errorf("%.2f m from the wall, %.1f m long", s.clearance(path), length(path))
	}
}

func TestCornerIsRoundedWellOffTheWall(t *testing.T) {
	s := room(-5, -5, 5, 5, rect(-5, -5, 0, 0))
	for kind, p := range s.planners(11, nav.DefaultFootprint()) {
		path := mustPlan(t, p, pose(-4, 1, 0), pt(1, -4))
		if s.clearance(path) < 0.48 || sharpest(path) > 20 || len(path) > 25 || length(path) > 9.3 {
			t.Errorf("%s: clearance %.2f m, turn %.0f°, %d points, %.1f m", kind, s.clearance(path), sharpest(path), len(path), length(path))
		}
	}
}

func TestTurnedMapGivesTheTurnedPath(t *testing.T) {
	m, turn := doorway(0.8).mapped(8), pose(30, -7, 2.2)
	from, to := pose(-2, 1, 0.3), pt(2, 1)
	want := length(mustPlan(t, gridplan.New(m, nav.DefaultFootprint()), from, to))
	m.Origin = turn.Compose(m.Origin)
	p := gridplan.New(m, nav.DefaultFootprint())
	from, to = turn.Compose(from), turn.Frame().Outer(to)
	path := mustPlan(t, p, from, to)
	if room := doorway(0.8).placed(turn.Frame()).clearance(path); room < 0.38 || math.Abs(length(path)-want) > 0.01 {
		t.Errorf("clearance %.2f m and length %.2f m, want %.2f m", room, length(path), want)
	}
	p.Avoid(gridplan.Obstacles{Seen: []nav.Point{turn.Point}})
	if _, err := p.Plan(from, to); !errors.Is(err, gridplan.ErrNoWay) {
		t.Errorf("with a post in the door: %v", err)
	}
}

func TestAvoidIsUndoneAndPlansRepeat(t *testing.T) {
	p := gridplan.New(doorway(0.8).mapped(8), nav.DefaultFootprint())
	from, to := pose(-1, 0.8, 0), pt(1, 0.8)
	want := mustPlan(t, p, from, to)
	for range 150 { // more searches than their counter can tell apart
		p.Avoid(gridplan.Obstacles{Seen: []nav.Point{{}}})
		if _, err := p.Plan(from, to); err == nil || p.Passable(pt(-1, 0), pt(1, 0)) {
			t.Fatal("went through a post")
		}
		p.Avoid(gridplan.Obstacles{})
		if got := mustPlan(t, p, from, to); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func TestWholeFootprintStaysOutOfKeepouts(t *testing.T) {
	fp, zone := nav.Footprint{Width: 0.4, Front: 0.2, Rear: 0.7}, scene{{pt(0, -5), pt(1, 1), pt(-1, 0.5)}}
	for kind, p := range room(-4, -4, 4, 4).planners(9, fp) {
		p.Avoid(gridplan.Obstacles{Keepouts: zone})
		if got := zone.clearance(mustPlan(t, p, pose(-3, 0, 0), pt(3, 0))); got < fp.Radius() {
			t.Errorf("%s: %.2f m from the zone", kind, got)
		}
	}
}

func TestStartInAKeepoutLeavesItButNotThroughAWall(t *testing.T) {
	walls, zone := room(-6, -6, 6, 6, rect(0.6, -3, 0.7, 3)), scene{rect(-3, -2, 1, 1.5)}
	for kind, p := range walls.planners(13, nav.DefaultFootprint()) {
		p.Avoid(gridplan.Obstacles{Keepouts: zone, Seen: walls.seen()})
		for _, from := range []nav.Pose{pose(0, 0, 0), pose(-1, 1.55, 0)} {
			path, inside := mustPlan(t, p, from, pt(3, -1)), 0.0
			for _, q := range samples(path, 0.01) {
				if zone[0].Dist(q) == 0 {
					inside += 0.01
				}
			}
			if allowed := max(0, 1.55-from.Y) * 1.1; inside > allowed || walls.clearance(path) < 0.3 {
				t.Errorf("%s from %v: %.2f m in the zone, %.2f m from a wall", kind, from, inside, walls.clearance(path))
			}
		}
	}
}

func TestHeadingBreaksATie(t *testing.T) {
	p := seeing(scene{rect(2, -0.3, 2.3, 0.3)}.seen(), nav.DefaultFootprint())
	for _, side := range []float64{1, -1} {
		path := mustPlan(t, p, pose(0, -0.04*side, 0.4*side), pt(5, 0))
		if path[len(path)/2].Y*side < 0 {
			t.Errorf("heading to side %v, the path takes the other: %v", side, path)
		}
	}
}

func TestWarehouseIsCrossedNearlyAsShortAsAPlainSearch(t *testing.T) {
	const plainSearch = 81.44 // metres, by an 8-connected Dijkstra
	m, from, to := warehouse().load(t)
	path := mustPlan(t, gridplan.New(m, roundDisc()), from, to)
	if length(path) > 1.03*plainSearch || sharpest(path) > 25 {
		t.Errorf("%.2f m, with a turn of %.0f°", length(path), sharpest(path))
	}
	for _, q := range samples(path, 0.05) {
		for k := range 16 {
			x, y, _ := m.Locate(nav.Pose{Point: q, Yaw: float64(k) * math.Pi / 8}.Frame().Outer(pt(roundDisc().Radius(), 0)))
			if m.At(x, y) != grid.Free {
				t.Fatalf("no room to turn at %v", q)
			}
		}
	}
}
