package locate

import (
	"math"

	"roverd/nav"
	"roverd/nav/grid"
)

// A Field holds each cell's distance to the nearest face of a wall, negative
// inside walls, in one byte. It never changes, so trackers may share it.
type Field struct {
	m     *grid.Map
	frame nav.Frame
	unit  float64 // metres a step of gaps
	gaps  []int8
}

// NewField prepares m for matching. The map must not change afterwards.
func NewField(m *grid.Map) *Field {
	const span = 0.7 // metres that a byte should cover
	// Half a cell is a whole number of steps, so that straight faces are exact.
	steps := 2 * max(1, math.Floor(math.MaxInt8*m.Resolution/(2*span)))
	steps = min(steps, 32)
	f := &Field{m: m, frame: m.Origin.Frame(), unit: m.Resolution / steps, gaps: make([]int8, len(m.Cells))}
	for y, row := range m.Distances(m.Resolution, m.Width, m.Height, func(c grid.Cell) bool { return c == grid.Occupied }) {
		gaps, scale := f.gaps[y*m.Width:], 1/f.unit
		for x, metres := range row {
			gaps[x] = math.MaxInt8
			if metres*scale < math.MaxInt8 {
				gaps[x] = int8(metres*scale + 0.5)
			}
		}
	}
	f.fillDepths(int(steps))
	return f
}

// fillDepths gives the cells of walls their depth, by a sweep up the map and one back down.
func (f *Field) fillDepths(steps int) {
	w := f.m.Width
	sweep := func(i, back int) {
		depth := math.MaxInt8
		if back > 0 {
			depth = -int(f.gaps[i])
		}
		for _, j := range [2]int{i + back, i + back*w} {
			switch {
			case j < 0 || j >= len(f.gaps):
			case f.gaps[j] > 0:
				depth = steps / 2
			default:
				depth = min(depth, steps-int(f.gaps[j]))
			}
		}
		f.gaps[i] = int8(-depth)
	}
	for i, gap := range f.gaps {
		if gap == 0 {
			sweep(i, -1)
		}
	}
	for i := len(f.gaps) - 1; i >= 0; i-- {
		if f.gaps[i] < 0 {
			sweep(i, 1)
		}
	}
}

// cells converts a point on the map to columns and rows.
func (f *Field) cells(p nav.Point) nav.Point { return f.frame.Inner(p).Scale(1 / f.m.Resolution) }

// gap returns the distance to a wall from the middle of the cell at c, a result of cells.
func (f *Field) gap(c nav.Point) float64 {
	if !(c.X >= 0 && c.Y >= 0 && c.X < float64(f.m.Width) && c.Y < float64(f.m.Height)) {
		return math.MaxInt8 * f.unit
	}
	return float64(f.gaps[int(c.Y)*f.m.Width+int(c.X)]) * f.unit
}

// sample returns the distance to a wall from p, and its slope.
func (f *Field) sample(p nav.Point) (gap float64, slope nav.Point) {
	c := f.cells(p)
	x, y := math.Floor(c.X-0.5), math.Floor(c.Y-0.5)
	u, v := c.X-0.5-x, c.Y-0.5-y
	var sw, se, nw, ne float64
	if w := f.m.Width; x >= 0 && y >= 0 && x < float64(w-1) && y < float64(f.m.Height-1) {
		g := f.gaps[int(y)*w+int(x):]
		sw, se, nw, ne = float64(g[0])*f.unit, float64(g[1])*f.unit, float64(g[w])*f.unit, float64(g[w+1])*f.unit
	} else {
		sw, se = f.gap(nav.Point{X: x, Y: y}), f.gap(nav.Point{X: x + 1, Y: y})
		nw, ne = f.gap(nav.Point{X: x, Y: y + 1}), f.gap(nav.Point{X: x + 1, Y: y + 1})
	}
	south, north := sw+u*(se-sw), nw+u*(ne-nw)
	slope = nav.Point{X: se - sw + v*(ne-nw-se+sw), Y: north - south}.Scale(1 / f.m.Resolution)
	return south + v*(north-south), nav.Frame{Ahead: f.frame.Ahead}.Outer(slope)
}

// face returns how far p lies in front of the nearest face that looks the way of
// facing, and that face's normal. The far side of a wall is never the answer.
func (f *Field) face(p, facing nav.Point, reach float64) (gap float64, normal nav.Point, ok bool) {
	for back := 0.0; back <= reach; {
		gap, slope := f.sample(p.Add(facing.Scale(back)))
		if gap > reach {
			break
		}
		if steep := math.Sqrt(slope.Dot(slope)); slope.Dot(facing) > 0.2*steep && (back == 0 || gap < f.m.Resolution) {
			normal = slope.Scale(1 / steep)
			return gap - back*normal.Dot(facing), normal, true
		}
		back += max(math.Abs(gap), 0.7*f.m.Resolution)
	}
	return 0, nav.Point{}, false
}

// crossing returns where a beam first enters a wall, if it does so more than margin before its end.
func (f *Field) crossing(from, to nav.Point, margin float64) (at nav.Point, ok bool) {
	length, start := from.Dist(to), f.cells(from)
	way := f.cells(to).Sub(start).Scale(1 / length)
	for run := 0.0; run < length-margin; {
		gap := f.gap(start.Add(way.Scale(run)))
		if gap < 0 {
			return from.Lerp(to, run/length), true
		}
		run += max(gap-f.m.Resolution/2, 0.7*f.m.Resolution)
	}
	return nav.Point{}, false
}

// Gap returns the metres from p to the nearest wall: negative inside one, and never more than about 0.7.
func (f *Field) Gap(p nav.Point) float64 {
	if !p.Finite() {
		return math.MaxInt8 * f.unit
	}
	gap, _ := f.sample(p)
	return gap
}

// Pierces reports whether a beam of up to 30 m goes through a wall on its way.
func (f *Field) Pierces(from, to nav.Point) bool {
	const margin = 0.25 // metres; on a scanned map, echoes come from inside the walls
	if !usableEcho(to, from) {
		return false
	}
	// A beam that only grazes a wall misses it when its end is moved a little.
	aside := leftOf(unitVector(to.Sub(from))).Scale(1.5 * f.m.Resolution)
	for _, end := range [...]nav.Point{to.Add(aside), to.Sub(aside)} {
		if _, crosses := f.crossing(from, end, margin); !crosses {
			return false
		}
	}
	return true
}
