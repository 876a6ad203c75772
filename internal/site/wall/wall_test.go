package wall_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"roverd/internal/site/wall"
	"roverd/nav"
	"roverd/nav/grid"
)

// square returns a turned map of 6 by 6 m, in which the cells that solid picks are occupied.
func square(resolution float64, solid func(x, y int) bool) *grid.Map {
	side := int(math.Round(6 / resolution))
	m := &grid.Map{Width: side, Height: side, Resolution: resolution, Origin: nav.Pose{Point: nav.Point{X: -7, Y: 3}, Yaw: 0.4}}
	for i := range side * side {
		cell := grid.Free
		if solid(i%side, i/side) {
			cell = grid.Occupied
		}
		m.Cells = append(m.Cells, cell)
	}
	return m
}

func on(m *grid.Map, x, y float64) nav.Point { return m.Origin.Frame().Outer(nav.Point{X: x, Y: y}) }

func TestNoLineSlipsThroughADiagonalOfSingleCells(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 0))
	for _, resolution := range []float64{0.01, 0.05, 0.25} {
		m := square(resolution, func(x, y int) bool { return x == y })
		index := wall.NewIndex(m)
		if _, barred := index.Bars(on(m, -997, 1003), on(m, 1003, -997), 0.4); !barred {
			t.Errorf("%g m: a line from off the map passes where two cells meet", resolution)
		}
		for range 200 {
			above := func() (x, y float64) { return 2.5 * dice.Float64(), 3.5 + 2.5*dice.Float64() }
			ax, ay := above()
			bx, by := above()
			o, barred := index.Bars(on(m, ax, ay), on(m, by, bx), 0.4)
			if at := m.Origin.Frame().Inner(o.At); !barred || math.Abs(at.X-at.Y) > resolution+1e-4 {
				t.Fatalf("%g m: from (%g, %g) to (%g, %g): %v, %v", resolution, ax, ay, by, bx, o, barred)
			}
			if o, barred := index.Bars(on(m, ax, ay), on(m, bx, by), 0.4); barred {
				t.Fatalf("%g m: a line that stays on one side %v", resolution, o)
			}
		}
	}
}

func TestAGapBarsOnlyARoverThatIsWider(t *testing.T) {
	m := square(0.05, func(x, y int) bool { return x == 60 && (y < 56 || y >= 64) || y == 0 }) // 0.4 m, round (3, 3)
	index := wall.NewIndex(m)
	for _, c := range []struct {
		name           string
		ax, ay, bx, by float64
		width          float64
		barred         bool
	}{
		{"through the middle", 1, 3, 5, 3, 0.39, false},
		{"too wide", 1, 3, 5, 3, 0.45, true},
		{"too wide, at an angle", 1, 1, 5, 5, 0.45, true},
		{"past a jamb", 1, 3.18, 5, 3.18, 0.39, false},
		{"along the wall", 2.98, 1, 2.98, 5, 0.6, false},
		{"up to the wall", 1, 5, 2.95, 5, 0.6, false},
		{"into a corner", 2, 1, 2.85, 0.2, 0.6, false},
		{"off the map", -9, -9, 9, -9, 0.6, false},
		{"not a number", 1, 1, math.NaN(), 1, 0.6, false},
	} {
		if o, barred := index.Bars(on(m, c.ax, c.ay), on(m, c.bx, c.by), c.width); barred != c.barred || barred && math.Abs(o.Gap-0.4) > 0.01 {
			t.Errorf("%s: %v, %v", c.name, o, barred)
		}
	}
}

func TestFacesLeaveNoGapAndMissNoCorner(t *testing.T) {
	for _, resolution := range []float64{0.01, 0.02, 0.05, 0.25} {
		cell := func(metres float64) int { return int(math.Round(metres / resolution)) }
		m := square(resolution, func(x, y int) bool { return x >= cell(2) && x < cell(3) && y == cell(2) })
		var points []nav.Point
		wall.NewIndex(m).Faces(on(m, 3, 3), 2, func(p wall.FacePoint) bool {
			points = append(points, p.Point)
			return true
		})
		for i := range 101 {
			for _, y := range []float64{2, 2 + resolution} {
				nearest, limit := math.Inf(1), wall.Spacing/2
				if i%100 == 0 {
					limit = 0
				}
				for _, p := range points {
					nearest = min(nearest, p.Dist(on(m, 2+float64(i)/100, y)))
				}
				if nearest > limit+1e-9 {
					t.Fatalf("%g m: the face is %.3f m from a point, %d cm along", resolution, nearest, i)
				}
			}
		}
	}
}
