package wall

import (
	"fmt"
	"math"

	"roverd/nav"
)

const (
	pieceLength   = 1.0  // metres of a line that are tested at once
	testsPerWidth = 16   // places at which a gap is measured, along one width of the rover
	opposite      = -0.5 // cosine of the least angle between two walls that pinch a line
	rounding      = 1e-6 // metres
)

// An Obstruction is a place at which walls bar a line.
type Obstruction struct {
	At  nav.Point
	Gap float64 // metres between the walls on either side; 0 if the line runs into one
}

// String gives words that follow the line's name.
func (o Obstruction) String() string {
	if o.Gap == 0 {
		return fmt.Sprintf("crosses a mapped wall at (%.2f, %.2f)", o.At.X, o.At.Y)
	}
	return fmt.Sprintf("passes between mapped walls at (%.2f, %.2f) that are %.2f m apart, too narrow for the rover", o.At.X, o.At.Y, o.Gap)
}

// Bars finds a place where the line from a to b runs into a wall, or between two that are less than width apart.
// A line that only grazes a wall is not barred, since a rover can keep to the side of it.
func (w *Index) Bars(a, b nav.Point, width float64) (o Obstruction, barred bool) {
	if w.Contains(a) {
		return Obstruction{At: a}, true
	}
	a, b = w.frame.Inner(a), w.frame.Inner(b)
	length := a.Dist(b)
	if !(length > rounding && length < math.Inf(1)) {
		return Obstruction{}, false
	}
	line := nav.Frame{Origin: a, Ahead: b.Sub(a).Scale(1 / length)}
	size := nav.Point{X: float64(w.m.Width), Y: float64(w.m.Height)}.Scale(w.m.Resolution)
	from, to := clip(line, length, nav.Point{}, size)
	line.Origin = line.Outer(nav.Point{X: from})
	for left := min(to-from, size.Norm()); left > 0; left -= pieceLength {
		o, barred = w.barsPiece(line, min(left, pieceLength), width)
		if barred {
			return Obstruction{w.frame.Outer(o.At), o.Gap}, true
		}
		line.Origin = line.Outer(nav.Point{X: pieceLength})
	}
	return Obstruction{}, false
}

// barsPiece is Bars for the first metres of a frame's x axis.
func (w *Index) barsPiece(line nav.Frame, length, width float64) (o Obstruction, barred bool) {
	half := nav.Point{X: 1, Y: 1}.Scale(w.m.Resolution/2 + rounding) // so that no line slips between two cells that share a corner
	across := half.X * (math.Abs(line.Ahead.X) + math.Abs(line.Ahead.Y))
	hit, left, right := math.Inf(1), width, width
	for x, y := range w.around(line.Origin, line.Outer(nav.Point{X: length}), width) {
		centre := w.centre(x, y)
		aside := line.Inner(centre).Y
		if aside >= 0 {
			left = min(left, max(0, aside-across))
		} else {
			right = min(right, max(0, -aside-across))
		}
		if math.Abs(aside) > across {
			continue
		}
		if from, to := clip(line, length, centre.Sub(half), centre.Add(half)); from <= to {
			hit = min(hit, from)
		}
	}
	if hit <= length {
		return Obstruction{At: line.Outer(nav.Point{X: hit})}, true
	}
	if left+right >= width {
		return Obstruction{}, false
	}
	o.Gap = width - rounding
	for tests, i := math.Ceil(length/width*testsPerWidth), 0.0; i <= tests; i++ {
		here := nav.Frame{Origin: line.Outer(nav.Point{X: length * i / tests}), Ahead: line.Ahead}
		if gap := w.gap(here, width); gap < o.Gap {
			o, barred = Obstruction{here.Origin, gap}, true
		}
	}
	return o, barred
}

// gap returns the distance to the nearest wall on the left plus that on the right, if the two face each other within reach.
func (w *Index) gap(at nav.Frame, reach float64) float64 {
	half := w.m.Resolution / 2
	left, right := nav.Point{X: reach}, nav.Point{X: reach}
	for x, y := range w.around(at.Origin, at.Origin, reach) {
		centre, nearest := w.centre(x, y).Sub(at.Origin), &left
		if at.Ahead.Cross(centre) < 0 {
			nearest = &right
		}
		p := centre.Sub(nav.Point{X: max(-half, min(half, centre.X)), Y: max(-half, min(half, centre.Y))})
		if p.Dot(p) < nearest.Dot(*nearest) {
			*nearest = p
		}
	}
	if left.Dot(right) > opposite*left.Norm()*right.Norm() {
		return math.Inf(1)
	}
	return left.Norm() + right.Norm()
}

// clip returns the part of the first metres of a frame's x axis that lies in a box. If there is none, from exceeds to.
func clip(line nav.Frame, length float64, lo, hi nav.Point) (from, to float64) {
	from, to = 0, length
	for _, axis := range [...]struct{ start, step, lo, hi float64 }{
		{line.Origin.X, line.Ahead.X, lo.X, hi.X}, {line.Origin.Y, line.Ahead.Y, lo.Y, hi.Y},
	} {
		if axis.step != 0 {
			a, b := (axis.lo-axis.start)/axis.step, (axis.hi-axis.start)/axis.step
			from, to = max(from, min(a, b)), min(to, max(a, b))
		} else if axis.start < axis.lo || axis.start > axis.hi {
			return 1, 0
		}
	}
	return from, to
}
