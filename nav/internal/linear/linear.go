// Package linear is the little linear algebra that matching scans needs.
package linear

import (
	"math"

	"roverd/nav"
)

// A Vector is a small change of pose: x, y and yaw.
type Vector [3]float64

// Sub returns v - u.
func (v Vector) Sub(u Vector) Vector { return Vector{v[0] - u[0], v[1] - u[1], v[2] - u[2]} }

// Dot returns the scalar product of v and u.
func (v Vector) Dot(u Vector) float64 { return v[0]*u[0] + v[1]*u[1] + v[2]*u[2] }

// A Matrix is three rows.
type Matrix [3]Vector

// Times returns m·v.
func (m *Matrix) Times(v Vector) Vector { return Vector{m[0].Dot(v), m[1].Dot(v), m[2].Dot(v)} }

// Add adds k·n to m.
func (m *Matrix) Add(k float64, n *Matrix) {
	for r := range m {
		m[r][0] += k * n[r][0]
		m[r][1] += k * n[r][1]
		m[r][2] += k * n[r][2]
	}
}

// AddOuter adds k·v·vᵀ to m.
func (m *Matrix) AddOuter(k float64, v Vector) {
	for r := range m {
		w := k * v[r]
		m[r][0] += w * v[0]
		m[r][1] += w * v[1]
		m[r][2] += w * v[2]
	}
}

// AddProduct adds k·a·bᵀ to m.
func (m *Matrix) AddProduct(k float64, a, b *Matrix) {
	for r := range m {
		x, y, z := k*a[r][0], k*a[r][1], k*a[r][2]
		m[r][0] += x*b[0][0] + y*b[0][1] + z*b[0][2]
		m[r][1] += x*b[1][0] + y*b[1][1] + z*b[1][2]
		m[r][2] += x*b[2][0] + y*b[2][1] + z*b[2][2]
	}
}

// Transposed returns mᵀ.
func (m *Matrix) Transposed() *Matrix {
	return &Matrix{{m[0][0], m[1][0], m[2][0]}, {m[0][1], m[1][1], m[2][1]}, {m[0][2], m[1][2], m[2][2]}}
}

// Inverse is for a symmetric, positive definite m. If the determinant is not
// above 0 it returns zero, so that the pose in question stays where it is.
func (m *Matrix) Inverse() Matrix {
	a, b, c, d, e, f := m[0][0], m[0][1], m[0][2], m[1][1], m[1][2], m[2][2]
	xx, xy, xw := d*f-e*e, c*e-b*f, b*e-c*d
	determinant := a*xx + b*xy + c*xw
	if !(determinant > 0) {
		return Matrix{}
	}
	k := 1 / determinant
	yw := k * (b*c - a*e)
	return Matrix{{k * xx, k * xy, k * xw}, {k * xy, k * (a*f - c*c), yw}, {k * xw, yw, k * (a*d - b*b)}}
}

// A Scatter sums the outer products of points with themselves.
type Scatter struct{ xx, xy, yy float64 }

// Add takes in a point.
func (s *Scatter) Add(weight float64, p nav.Point) {
	s.xx += weight * p.X * p.X
	s.xy += weight * p.X * p.Y
	s.yy += weight * p.Y * p.Y
}

// Total returns the spread in all directions together.
func (s Scatter) Total() float64 { return s.xx + s.yy }

// Axes returns the direction of least spread, and the least and most spread.
func (s Scatter) Axes() (narrow nav.Point, least, most float64) {
	mean, half := s.Total()/2, math.Hypot((s.xx-s.yy)/2, s.xy)
	sin, cos := math.Sincos(math.Atan2(2*s.xy, s.xx-s.yy) / 2)
	return nav.Point{X: -sin, Y: cos}, mean - half, mean + half
}
