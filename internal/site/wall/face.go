package wall

import (
	"math"

	"roverd/nav"
)

// Spacing is the most metres between two neighbouring points on a wall's face.
const Spacing = 0.05

// A FacePoint is a point on the face of a wall.
type FacePoint struct {
	nav.Point
	Outwards nav.Point // unit vector
}

// Faces calls visit with points along the faces within radius of at, every corner among them, until it returns false.
func (w *Index) Faces(at nav.Point, radius float64, visit func(FacePoint) bool) {
	size := w.m.Resolution
	parts, stride := math.Ceil(size/Spacing-rounding), max(1, int(Spacing/size+rounding))
	at = w.frame.Inner(at)
	for x, y := range w.around(at, at, radius) {
		for _, side := range [...][2]int{{1, 0}, {0, 1}, {-1, 0}, {0, -1}} {
			dx, dy := side[0], side[1]
			if !w.open(x+dx, y+dy) {
				continue
			}
			// Each side runs anticlockwise, and leaves its end to the side that follows.
			continues := !w.open(x+dy, y-dx) && w.open(x+dy+dx, y-dx+dy)
			if continues && (x+y)%stride != 0 {
				continue
			}
			out, along := nav.Point{X: float64(dx), Y: float64(dy)}, nav.Point{X: float64(-dy), Y: float64(dx)}
			start, outwards := w.centre(x, y).Add(out.Sub(along).Scale(size/2)), nav.Frame{Ahead: w.frame.Ahead}.Outer(out)
			for i := 0.0; i < parts; i++ {
				p := start.Add(along.Scale(size * i / parts))
				if d := p.Sub(at); d.Dot(d) <= radius*radius && !visit(FacePoint{w.frame.Outer(p), outwards}) {
					return
				}
			}
		}
	}
}
