package relocate

import (
	"math"

	"roverd/nav"
	"roverd/nav/grid"
)

const (
	fineEchoes = 360
	maxPoints  = 4_000_000 // of the lattice, which is coarser on a map of more than a hectare
	gapUnit    = 0.005     // metres, of the stored distances
	maxGap     = 255 * gapUnit
)

// walls holds the distance to the nearest face of a wall. Its poses and points are
// measured from the map's corner, along its rows and columns.
type walls struct {
	m          *grid.Map
	step       float64
	cols, rows int
	gaps       []uint8
}

func newWalls(m *grid.Map) *walls {
	width, height := float64(m.Width)*m.Resolution, float64(m.Height)*m.Resolution
	w := &walls{m: m, step: max(0.05, math.Sqrt(width*height/maxPoints))}
	w.cols, w.rows = int(math.Ceil(width/w.step)), int(math.Ceil(height/w.step))
	w.gaps = make([]uint8, w.cols*w.rows)
	measure := func(solid func(grid.Cell) bool, less float64) {
		for y, row := range m.Distances(w.step, w.cols, w.rows, solid) {
			for x, d := range row {
				gap := &w.gaps[y*w.cols+x]
				*gap = max(*gap, uint8(min(max(d-less, 0), maxGap)/gapUnit+0.5))
			}
		}
	}
	measure(func(c grid.Cell) bool { return c == grid.Occupied }, 0)
	measure(func(c grid.Cell) bool { return c != grid.Occupied }, m.Resolution/2) // no echo comes from deep in a wall
	return w
}

// gap returns the metres from p to a wall, up to maxGap. Off the map it adds the way to the edge.
func (w *walls) gap(p nav.Point) float64 {
	u, v := p.X/w.step-0.5, p.Y/w.step-0.5
	if u < 0 || v < 0 || u >= float64(w.cols-1) || v >= float64(w.rows-1) {
		x, y := min(max(u, 0), float64(w.cols-1)), min(max(v, 0), float64(w.rows-1))
		return min(maxGap, float64(w.gaps[int(y+0.5)*w.cols+int(x+0.5)])*gapUnit+(math.Abs(u-x)+math.Abs(v-y))*w.step)
	}
	x, y := int(u), int(v)
	u, v = u-float64(x), v-float64(y)
	g := w.gaps[y*w.cols+x:]
	return ((float64(g[0])*(1-u)+float64(g[1])*u)*(1-v) + (float64(g[w.cols])*(1-u)+float64(g[w.cols+1])*u)*v) * gapUnit
}

func (w *walls) cell(p nav.Point) grid.Cell {
	if p.X < 0 || p.Y < 0 {
		return grid.Unknown
	}
	return w.m.At(int(p.X/w.m.Resolution), int(p.Y/w.m.Resolution))
}

// onFloor reports whether there is known floor at p, or slack metres to a side of it.
func (w *walls) onFloor(p nav.Point, slack float64) bool {
	for _, d := range [...]nav.Point{{}, {X: slack}, {X: -slack}, {Y: slack}, {Y: -slack}} {
		if c := w.cell(p.Add(d)); c == grid.Free || c == grid.Partial {
			return true
		}
	}
	return false
}

// refine climbs to the best pose nearby, with shrinking steps and a shrinking match width.
func (w *walls) refine(pose nav.Pose, echoes []nav.Point) nav.Pose {
	const maxStrides = 8
	lever := 0.0
	for _, p := range echoes {
		lever += max(1, p.Norm()) / float64(len(echoes))
	}
	for _, stride := range [...]float64{0.06, 0.03, 0.012} {
		width := 2*w.step + 3*stride
		best := w.closeness(pose, echoes, width)
		for range maxStrides {
			before := best
			for _, d := range [...][3]float64{{0, 0, 1}, {0, 0, -1}, {1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}} {
				next := nav.Pose{Point: pose.Add(nav.Point{X: d[0], Y: d[1]}.Scale(stride)), Yaw: pose.Yaw + d[2]*stride/lever}
				if c := w.closeness(next, echoes, width); c > best {
					pose, best = next, c
				}
			}
			if best == before {
				break
			}
		}
	}
	return pose
}

func (w *walls) closeness(pose nav.Pose, echoes []nav.Point, width float64) (sum float64) {
	frame, scale := pose.Frame(), 1/(width*width)
	for _, p := range echoes {
		if d := w.gap(frame.Outer(p)); d < width {
			sum += (1 - d*d*scale) * (1 - d*d*scale)
		}
	}
	return sum
}
