package mapping

import (
	"math"

	"roverd/nav"
)

// A vector is a small change of pose in the pose's own frame: x, y and yaw.
type vector [3]float64

type matrix [3][3]float64

func asVector(p nav.Pose) vector { return vector{p.X, p.Y, p.Yaw} }

func (v vector) pose() nav.Pose { return nav.Pose{Point: nav.Point{X: v[0], Y: v[1]}, Yaw: v[2]} }

func (v vector) minus(u vector) vector { return vector{v[0] - u[0], v[1] - u[1], v[2] - u[2]} }

func (v vector) dot(u vector) float64 { return v[0]*u[0] + v[1]*u[1] + v[2]*u[2] }

// certainty returns the information matrix for two standard deviations.
func certainty(metres, radians float64) matrix {
	return matrix{{1 / (metres * metres)}, {1: 1 / (metres * metres)}, {2: 1 / (radians * radians)}}
}

func (m *matrix) apply(v vector) vector {
	return vector{v.dot(m[0]), v.dot(m[1]), v.dot(m[2])}
}

// add adds k times n to m.
func (m *matrix) add(k float64, n *matrix) {
	for r := range 3 {
		m[r][0] += k * n[r][0]
		m[r][1] += k * n[r][1]
		m[r][2] += k * n[r][2]
	}
}

// addProduct adds k times a times the transpose of b to m.
func (m *matrix) addProduct(k float64, a, b *matrix) {
	for r := range 3 {
		x, y, z := k*a[r][0], k*a[r][1], k*a[r][2]
		m[r][0] += x*b[0][0] + y*b[0][1] + z*b[0][2]
		m[r][1] += x*b[1][0] + y*b[1][1] + z*b[1][2]
		m[r][2] += x*b[2][0] + y*b[2][1] + z*b[2][2]
	}
}

func (m *matrix) transposed() *matrix {
	return &matrix{{m[0][0], m[1][0], m[2][0]}, {m[0][1], m[1][1], m[2][1]}, {m[0][2], m[1][2], m[2][2]}}
}

// inverse is for a symmetric, positive definite m. For any other it returns
// zero, so that the pose in question stays where it is.
func (m *matrix) inverse() *matrix {
	a, b, c, d, e, f := m[0][0], m[0][1], m[0][2], m[1][1], m[1][2], m[2][2]
	adjugate := matrix{
		{d*f - e*e, c*e - b*f, b*e - c*d},
		{c*e - b*f, a*f - c*c, b*c - a*e},
		{b*e - c*d, b*c - a*e, a*d - b*b},
	}
	var inverse matrix
	if determinant := vector(m[0]).dot(adjugate[0]); determinant > 0 {
		inverse.add(1/determinant, &adjugate)
	}
	return &inverse
}

// A scatter sums the outer products of points with themselves.
type scatter struct{ xx, xy, yy float64 }

func (s *scatter) add(weight float64, p nav.Point) {
	s.xx += weight * p.X * p.X
	s.xy += weight * p.X * p.Y
	s.yy += weight * p.Y * p.Y
}

// axes returns the direction of least spread, and the least and most spread.
func (s scatter) axes() (narrow nav.Point, least, most float64) {
	mean, half := (s.xx+s.yy)/2, math.Hypot((s.xx-s.yy)/2, s.xy)
	sin, cos := math.Sincos(math.Atan2(2*s.xy, s.xx-s.yy) / 2)
	return nav.Point{X: -sin, Y: cos}, mean - half, mean + half
}

// A box bounds points.
type box struct{ low, high nav.Point }

func (b *box) include(p nav.Point) {
	b.low = nav.Point{X: min(b.low.X, p.X), Y: min(b.low.Y, p.Y)}
	b.high = nav.Point{X: max(b.high.X, p.X), Y: max(b.high.Y, p.Y)}
}

// A lattice is a rectangle of square cells, numbered row by row.
type lattice struct {
	corner        nav.Point
	perMetre      float64
	width, height int
}

// cover returns a lattice over the box, with a margin of some cells all round.
func (b box) cover(cell float64, margin int) lattice {
	l := lattice{perMetre: 1 / cell, corner: nav.Point{
		X: (math.Floor(b.low.X/cell) - float64(margin) - 0.5) * cell,
		Y: (math.Floor(b.low.Y/cell) - float64(margin) - 0.5) * cell,
	}}
	x, y := l.locate(b.high)
	l.width, l.height = x+margin+1, y+margin+1
	return l
}

func (l *lattice) locate(p nav.Point) (x, y int) {
	return int(math.Floor((p.X - l.corner.X) * l.perMetre)), int(math.Floor((p.Y - l.corner.Y) * l.perMetre))
}

func (l *lattice) index(p nav.Point) int {
	x, y := l.locate(p)
	return y*l.width + x
}

func (l *lattice) centre(x, y int) nav.Point {
	return l.corner.Add(nav.Point{X: float64(x) + 0.5, Y: float64(y) + 0.5}.Scale(1 / l.perMetre))
}
