package locate_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"roverd/internal/dev/shared"
	"roverd/internal/format/rosmap"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/locate"
)

// A rig is a rover with a LiDAR in a world that may differ from its map.
type rig struct {
	world           *grid.Map
	tracker         *locate.Tracker
	truth, odometry nav.Pose
	stretch, veer   float64 // the odometry's errors: a share of the travel, and radians a metre
	reach           float64
	people          []nav.Point
	random          *rand.Rand
	worst           float64
	everLost        bool
}

func newRig(world *grid.Map, field *locate.Field, start nav.Pose) *rig {
	return &rig{world: world, tracker: locate.NewTracker(field, start), truth: start, reach: 12, random: rand.New(rand.NewPCG(1, 2))}
}

func at(x, y, degrees float64) nav.Pose {
	return nav.Pose{Point: nav.Point{X: x, Y: y}, Yaw: nav.Radians(degrees)}
}

// hall returns a floor within walls that are thick cells deep.
func hall(width, height float64, thick int) *grid.Map {
	m := &grid.Map{Width: int(width*20) + 2*thick, Height: int(height*20) + 2*thick, Resolution: 0.05}
	m.Origin, m.Cells = at(-0.05*float64(thick), -0.05*float64(thick), 0), make([]grid.Cell, m.Width*m.Height)
	paint(m, grid.Occupied, -9, -9, 99, 99)
	return paint(m, grid.Free, 0, 0, width, height)
}

func paint(m *grid.Map, cell grid.Cell, left, bottom, right, top float64) *grid.Map {
	for i := range m.Cells {
		if p := m.Centre(i%m.Width, i/m.Width); p.X > left && p.X < right && p.Y > bottom && p.Y < top {
			m.Cells[i] = cell
		}
	}
	return m
}

// rooms has a thin wall with a door in it, and a cupboard.
func rooms(thick int) *grid.Map {
	m := paint(hall(14, 8, thick), grid.Occupied, 9, 0, 9.05, 6.5)
	return paint(m, grid.Occupied, 2, 7, 4, 8)
}

func sharedMap(tb testing.TB, name string) *grid.Map {
	tb.Helper()
	m, err := rosmap.Read(shared.Path(tb, "data/rosmaps/"+name+"/"+name+".yaml"))
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func (r *rig) scan() (points []nav.Point) {
	for beam := range 360 {
		way := at(0, 0, float64(beam)).Frame().Ahead
		ahead := r.truth.Frame().Outer(way).Sub(r.truth.Point)
		metres := r.cast(ahead)
		for _, p := range r.people {
			if d := p.Sub(r.truth.Point); d.Dot(ahead) > 0 && math.Abs(d.Cross(ahead)) < 0.25 {
				metres = min(metres, d.Dot(ahead)-math.Sqrt(0.25*0.25-d.Cross(ahead)*d.Cross(ahead)))
			}
		}
		if metres < r.reach {
			points = append(points, way.Scale(metres+0.01*r.random.NormFloat64()))
		}
	}
	return points
}

// cast walks a beam from cell to cell.
func (r *rig) cast(ahead nav.Point) float64 {
	m, frame := r.world, r.world.Origin.Frame()
	from := frame.Inner(r.truth.Point)
	way := frame.Inner(r.truth.Add(ahead)).Sub(from)
	begin := func(p, v float64) (cell, step int, next, each float64) {
		cell, each = int(math.Floor(p/m.Resolution)), m.Resolution/max(math.Abs(v), 1e-12)
		if part := p/m.Resolution - float64(cell); v < 0 {
			return cell, -1, part * each, each
		}
		return cell, 1, (float64(cell+1) - p/m.Resolution) * each, each
	}
	x, stepX, nextX, eachX := begin(from.X, way.X)
	y, stepY, nextY, eachY := begin(from.Y, way.Y)
	for {
		metres := min(nextX, nextY)
		if nextX < nextY {
			x, nextX = x+stepX, nextX+eachX
		} else {
			y, nextY = y+stepY, nextY+eachY
		}
		if metres > r.reach || m.At(x, y) == grid.Occupied {
			return metres
		}
	}
}

// drive takes scans, moving by metres and radians before each.
func (r *rig) drive(scans int, metres, radians float64) {
	for range scans {
		r.truth = r.truth.Advance(metres, radians)
		r.odometry = r.odometry.Advance(metres*(1+r.stretch), radians*(1+r.stretch)+metres*r.veer)
		r.tracker.Update(r.odometry, nav.Pose{}, r.scan())
		r.worst, r.everLost = max(r.worst, r.off()), r.everLost || r.tracker.Lost()
	}
}

func (r *rig) off() float64 { return r.tracker.Origin().Compose(r.odometry).Dist(r.truth.Point) }

// lap drives round the larger of the rooms.
func (r *rig) lap() {
	for _, side := range []float64{7, 5, 7, 5} {
		r.drive(int(side*20), 0.05, 0)
		r.drive(15, 0, math.Pi/30)
	}
}

// wander drives straight on, and turns where it cannot.
func (r *rig) wander(scans int) {
	for range scans {
		if standsFree(r.world, r.truth.Advance(0.05, 0).Point) {
			r.drive(1, 0.05, 0)
		} else {
			r.drive(1, 0, 0.4)
		}
	}
}

func (r *rig) expect(t *testing.T, worst float64) {
	t.Helper()
	t.Logf("%.3f m off at worst", r.worst)
	if r.worst > worst || r.everLost {
		t.Errorf("%.3f m off at worst, want %g at most; lost: %t", r.worst, worst, r.everLost)
	}
}

// roomy returns a pose on free ground with no wall close by.
func roomy(m *grid.Map, random *rand.Rand) nav.Pose {
	for {
		p := nav.Pose{Point: m.Centre(random.IntN(m.Width), random.IntN(m.Height)), Yaw: 6 * random.Float64()}
		if standsFree(m, p.Point) {
			return p
		}
	}
}

func standsFree(m *grid.Map, p nav.Point) bool {
	x, y, _ := m.Locate(p)
	const side = 21
	for i := range side * side {
		if m.At(x+i%side-side/2, y+i/side-side/2) != grid.Free {
			return false
		}
	}
	return true
}
