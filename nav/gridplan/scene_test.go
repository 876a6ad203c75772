package gridplan_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"

	"roverd/internal/dev/shared"
	"roverd/internal/format/rosmap"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/gridplan"
)

func pt(x, y float64) nav.Point { return nav.Point{X: x, Y: y} }

func pose(x, y, yaw float64) nav.Pose { return nav.Pose{Point: pt(x, y), Yaw: yaw} }

func rect(x0, y0, x1, y1 float64) nav.Polygon {
	return nav.Polygon{pt(x0, y0), pt(x1, y0), pt(x1, y1), pt(x0, y1)}
}

// A scene is a set of solid blocks, which a planner can be told of as a map or as seen points.
type scene []nav.Polygon

// room returns four walls round the ground from (x0, y0) to (x1, y1), and more blocks.
func room(x0, y0, x1, y1 float64, more ...nav.Polygon) scene {
	const t = 0.1
	return append(scene{
		rect(x0-t, y0-t, x1+t, y0), rect(x0-t, y1, x1+t, y1+t), rect(x0-t, y0, x0, y1), rect(x1, y0, x1+t, y1),
	}, more...)
}

// doorway is a room of 6 by 4 m, halved by a wall with a door at the origin.
func doorway(width float64) scene {
	return room(-3, -2, 3, 2, rect(-0.05, -2, 0.05, -width/2), rect(-0.05, width/2, 0.05, 2))
}

func (s scene) placed(at nav.Frame) (moved scene) {
	for _, block := range s {
		var outline nav.Polygon
		for _, p := range block {
			outline = append(outline, at.Outer(p))
		}
		moved = append(moved, outline)
	}
	return moved
}

// mapped draws the scene on a square map of 5 cm cells, centred on the origin.
func (s scene) mapped(side float64) *grid.Map {
	n := int(math.Round(side / 0.05))
	m := &grid.Map{Width: n, Height: n, Resolution: 0.05, Origin: pose(-side/2, -side/2, 0), Cells: make([]grid.Cell, n*n)}
	for i := range m.Cells {
		m.Cells[i] = grid.Free
	}
	for _, block := range s {
		x0, y0, x1, y1 := n, n, 0, 0
		for _, p := range block {
			x, y := int((p.X+side/2)/0.05), int((p.Y+side/2)/0.05)
			x0, y0, x1, y1 = min(x0, x), min(y0, y), max(x1, x), max(y1, y)
		}
		for y := max(0, y0); y <= min(n-1, y1); y++ {
			for x := max(0, x0); x <= min(n-1, x1); x++ {
				if block.Dist(m.Centre(x, y)) == 0 {
					m.Cells[y*n+x] = grid.Occupied
				}
			}
		}
	}
	return m
}

// seen returns points at most 3 cm apart round every block.
func (s scene) seen() (points []nav.Point) {
	for _, block := range s {
		points = append(points, samples(append(block[:len(block):len(block)], block[0]), 0.03)...)
	}
	return points
}

// planners returns one planner that has the scene as a map, and one that has seen it.
func (s scene) planners(side float64, fp nav.Footprint) map[string]*gridplan.Planner {
	return map[string]*gridplan.Planner{"mapped": gridplan.New(s.mapped(side), fp), "seen": seeing(s.seen(), fp)}
}

func seeing(points []nav.Point, fp nav.Footprint) *gridplan.Planner {
	p := gridplan.New(nil, fp)
	p.Avoid(gridplan.Obstacles{Seen: points})
	return p
}

// clearance returns how near the path comes to any block.
func (s scene) clearance(path []nav.Point) float64 {
	least := math.Inf(1)
	for _, p := range samples(path, 0.01) {
		for _, block := range s {
			least = min(least, block.Dist(p))
		}
	}
	return least
}

func samples(path []nav.Point, spacing float64) []nav.Point {
	points := []nav.Point{path[0]}
	for i, b := range path[1:] {
		parts := math.Ceil(b.Dist(path[i]) / spacing)
		for k := 1.0; k <= parts; k++ {
			points = append(points, path[i].Lerp(b, k/parts))
		}
	}
	return points
}

func length(path []nav.Point) (metres float64) {
	for i, b := range path[1:] {
		metres += b.Dist(path[i])
	}
	return metres
}

// sharpest returns the greatest turn at one point, in degrees.
func sharpest(path []nav.Point) (turn float64) {
	for i := 2; i < len(path); i++ {
		turn = max(turn, math.Abs(nav.WrapAngle(path[i].Sub(path[i-1]).Angle()-path[i-1].Sub(path[i-2]).Angle())))
	}
	return nav.Degrees(turn)
}

// A failer is a test of either the testing or the rapid package.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func mustPlan(t failer, p *gridplan.Planner, from nav.Pose, to nav.Point) []nav.Point {
	t.Helper()
	path, err := p.Plan(from, to)
	if err != nil {
		t.Fatalf("from %v to %v: %v", from, to, err)
	}
	if len(path) < 2 || path[0] != from.Point || path[len(path)-1] != to {
		t.Fatalf("path %v does not run from %v to %v", path, from, to)
	}
	return path
}

// A crossing is a task on a real map, between cells counted from the image's top left.
type crossing struct {
	name           string
	x0, y0, x1, y1 int
}

func depot() crossing     { return crossing{"depot", 17, 14, 590, 286} }
func warehouse() crossing { return crossing{"warehouse", 28, 17, 985, 1650} }

// roundDisc is the least footprint that holds a disc of radius 0.22 m.
func roundDisc() nav.Footprint { return nav.Footprint{Width: 0.44, Front: 0.22, Rear: 0.22} }

func (c crossing) load(t testing.TB) (*grid.Map, nav.Pose, nav.Point) {
	t.Helper()
	m, err := rosmap.Read(shared.Path(t, "data/rosmaps/"+c.name+"/"+c.name+".yaml"))
	if err != nil {
		t.Fatal(err)
	}
	return m, nav.Pose{Point: m.Centre(c.x0, m.Height-1-c.y0)}, m.Centre(c.x1, m.Height-1-c.y1)
}

func jackal() nav.Footprint { return nav.Footprint{Width: 0.416, Front: 0.229, Rear: 0.229} }

// barn returns noisy points round every post of a BARN world, and the task.
func barn(t testing.TB, world int) (seen []nav.Point, from nav.Pose, to nav.Point) {
	t.Helper()
	file, err := os.Open(shared.Path(t, fmt.Sprintf("data/barn/world_%03d.csv", world)))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	noise := rand.New(rand.NewPCG(1, uint64(world)))
	for _, row := range rows[1:] {
		var v [3]float64
		for i := range v {
			if v[i], err = strconv.ParseFloat(row[i], 64); err != nil {
				t.Fatal(err)
			}
		}
		for k := range 12 {
			seen = append(seen, pose(v[0], v[1], float64(k)*math.Pi/6).Frame().Outer(pt(v[2]+0.01*noise.NormFloat64(), 0)))
		}
	}
	return seen, pose(-2.25, 3, math.Pi/2), pt(-2.25, 13)
}
