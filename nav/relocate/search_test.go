package relocate_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"roverd/internal/dev/shared"
	"roverd/internal/format/rosmap"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/relocate"
)

func at(x, y, degrees float64) nav.Pose {
	return nav.Pose{Point: nav.Point{X: x, Y: y}, Yaw: nav.Radians(degrees)}
}

// drawFloor draws a map in which each character is half a metre square, and # is a wall.
func drawFloor(rows ...string) *grid.Map {
	m := &grid.Map{Width: 10 * len(rows[0]), Height: 10 * len(rows), Resolution: 0.05}
	for i := range m.Width * m.Height {
		m.Cells = append(m.Cells, grid.Free)
		if rows[len(rows)-1-i/m.Width/10][i%m.Width/10] == '#' {
			m.Cells[i] = grid.Occupied
		}
	}
	return m
}

func cellAt(m *grid.Map, p nav.Point) grid.Cell {
	x, y, _ := m.Locate(p)
	return m.At(x, y)
}

// viewFrom casts a noisy scan of 12 m, of which people hide the given share.
func viewFrom(m *grid.Map, pose nav.Pose, hidden float64, random *rand.Rand) relocate.Query {
	const beams, person = 360, 12
	q := relocate.Query{ID: 7, Sensor: nav.Point{X: 0.1}}
	limits := make([]float64, beams/person)
	for _, i := range random.Perm(len(limits))[:int(hidden*float64(len(limits))+0.5)] {
		limits[i] = 0.5 + 2*random.Float64()
	}
	frame := pose.Frame()
	for i := range beams {
		ahead := at(0, 0, float64(i)).Frame().Ahead
		for d := 0.0; d < 12; d += 0.015 {
			if limit := limits[i/person]; limit > 0 && d > limit || cellAt(m, frame.Outer(q.Sensor.Add(ahead.Scale(d)))) == grid.Occupied {
				q.Points = append(q.Points, q.Sensor.Add(ahead.Scale(d+0.01*random.NormFloat64())))
				break
			}
		}
	}
	return q
}

func anywhere(m *grid.Map, random *rand.Rand) nav.Pose {
	for {
		p, roomy := m.Centre(random.IntN(m.Width), random.IntN(m.Height)), true
		for i := range 15 * 15 {
			roomy = roomy && cellAt(m, p.Add(nav.Point{X: float64(i%15 - 7), Y: float64(i/15 - 7)}.Scale(0.045))) == grid.Free
		}
		if roomy {
			return nav.Pose{Point: p, Yaw: (2*random.Float64() - 1) * math.Pi}
		}
	}
}

func isRight(f relocate.Finding, truth nav.Pose) bool {
	off := truth.Relative(f.Pose)
	return f.ID == 7 && f.Verdict == relocate.Found && off.Norm() <= 0.1 && math.Abs(off.Yaw) <= nav.Radians(2)
}

func readSite(tb testing.TB, name string) *grid.Map {
	tb.Helper()
	path := filepath.Join(shared.Root(tb), "examples", "office.yaml")
	if name != "office" {
		path = shared.Path(tb, "data/rosmaps/"+name+"/"+name+".yaml")
	}
	m, err := rosmap.Read(path)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func TestSearchFindsTheRoverInACrowd(t *testing.T) {
	if testing.Short() {
		t.Skip("searches large maps")
	}
	for _, name := range []string{"office", "depot", "warehouse"} {
		t.Run(name, func(t *testing.T) {
			m, random := readSite(t, name), rand.New(rand.NewPCG(1, 1))
			for range 3 {
				truth := anywhere(m, random)
				if f := relocate.Search(m, viewFrom(m, truth, 1.0/3, random)); !isRight(f, truth) {
					t.Errorf("at %v: %+v", truth, f)
				}
			}
		})
	}
}

// pitched ends the beams of a view at the floor's line, so many metres off in one direction.
func pitched(q relocate.Query, metres, degrees float64) relocate.Query {
	normal := at(0, 0, degrees).Frame().Ahead
	for i, p := range q.Points {
		if depth := p.Sub(q.Sensor).Dot(normal); depth > metres {
			q.Points[i] = q.Sensor.Lerp(p, metres/depth)
		}
	}
	return q
}

func TestSearchIsNotMisledByTheFloor(t *testing.T) {
	if testing.Short() {
		t.Skip("searches large maps")
	}
	m, random, found := readSite(t, "depot"), rand.New(rand.NewPCG(1, 1)), 0
	const views = 6
	for range views {
		truth := anywhere(m, random)
		f := relocate.Search(m, pitched(viewFrom(m, truth, 0, random), 1.5+2*random.Float64(), 360*random.Float64()))
		if isRight(f, truth) {
			found++
		} else if f.Verdict == relocate.Found {
			t.Errorf("at %v: %+v", truth, f)
		}
	}
	if found < views-1 {
		t.Errorf("found %d of %d", found, views)
	}
}

func TestSearchDoesNotGuess(t *testing.T) {
	twins := drawFloor(
		"######################",
		"#.....##########.....#",
		"#.....##########.....#",
		"#...############...###",
		"#...############...###",
		"######################")
	twins.Origin = at(3, -2, 30)
	here, twin := twins.Origin.Compose(at(1.3, 1.7, 40)), twins.Origin.Compose(at(8.8, 1.7, 40))
	midway, random := here.Lerp(twin.Point, 0.5), rand.New(rand.NewPCG(2, 2))
	view := viewFrom(twins, here, 0.2, random)
	for name, c := range map[string]struct {
		near  *nav.Point
		hints []nav.Pose
		found bool
	}{
		"alone":             {},
		"near":              {near: &nav.Point{X: here.X - 2, Y: here.Y}, found: true},
		"near both":         {near: &midway},
		"near neither":      {near: &nav.Point{X: 99}},
		"a hint":            {hints: []nav.Pose{here, at(math.NaN(), 0, 0), at(1e12, 0, 0)}, found: true},
		"a hint at both":    {hints: []nav.Pose{here, twin}},
		"a hint that is no": {hints: []nav.Pose{twin.Advance(0, 1)}},
	} {
		view.Near, view.Hints = c.near, c.hints
		f := relocate.Search(twins, view)
		if c.found && !isRight(f, here) || !c.found && (f.Verdict != relocate.Ambiguous || !strings.Contains(f.Message, "(3.3, 0.1) facing 70")) {
			t.Errorf("%s: %+v", name, f)
		}
	}
}

func TestSearchInABareCorridorIsAmbiguous(t *testing.T) {
	if testing.Short() {
		t.Skip("tries hundreds of places")
	}
	wall, floor := strings.Repeat("#", 70), strings.Repeat(".", 70)
	m := drawFloor(wall, floor, floor, floor, wall)
	view := viewFrom(m, at(17, 1, 0), 0, rand.New(rand.NewPCG(3, 3)))
	view.Near = &nav.Point{X: 17, Y: 1}
	if f := relocate.Search(m, view); f.Verdict != relocate.Ambiguous {
		t.Errorf("%+v", f)
	}
}

func TestSearchFindsNothingWhereNothingFits(t *testing.T) {
	room := drawFloor("########", "#......#", "#......#", "#......#", "#......#", "#......#", "########")
	divided := drawFloor("########", "#......#", "#.####.#", "#.####.#", "#.####.#", "#......#", "########")
	view := viewFrom(room, at(0.75, 0.75, 0), 0, rand.New(rand.NewPCG(4, 4)))
	for name, f := range map[string]relocate.Finding{
		"seen through a wall": relocate.Search(divided, view),
		"no walls":            relocate.Search(drawFloor("...", "..."), view),
		"no map":              relocate.Search(nil, view),
		"no echoes":           relocate.Search(room, relocate.Query{Points: []nav.Point{{X: math.NaN()}, {X: 1}}}),
	} {
		if f.Verdict != relocate.Nowhere || f.Message == "" {
			t.Errorf("%s: %+v", name, f)
		}
	}
}

// BenchmarkSearch puts the rover anywhere, with a third of its beams hidden, and counts the outcomes.
func BenchmarkSearch(b *testing.B) {
	for _, name := range []string{"office", "depot", "warehouse"} {
		b.Run(name, func(b *testing.B) {
			m, random := readSite(b, name), rand.New(rand.NewPCG(5, 5))
			var right, wrong float64
			b.ReportAllocs()
			for b.Loop() {
				b.StopTimer()
				truth := anywhere(m, random)
				view := viewFrom(m, truth, 1.0/3, random)
				b.StartTimer()
				f := relocate.Search(m, view)
				if isRight(f, truth) {
					right++
					continue
				}
				if f.Verdict == relocate.Found {
					wrong++
				}
				b.Logf("at %.2f: %s", []float64{truth.X, truth.Y, nav.Degrees(truth.Yaw)}, f.Message)
			}
			b.ReportMetric(right/float64(b.N), "found")
			b.ReportMetric(wrong/float64(b.N), "wrong")
		})
	}
}
