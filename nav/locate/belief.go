package locate

import (
	"math"

	"roverd/nav"
)

// A triple and a matrix are over x, y and yaw.
type (
	triple [3]float64
	matrix [3]triple
)

func (a triple) dot(b triple) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

func (m *matrix) times(v triple) triple { return triple{m[0].dot(v), m[1].dot(v), m[2].dot(v)} }

// addOuter adds weight·v·vᵀ.
func (m *matrix) addOuter(v triple, weight float64) {
	for i := range m {
		w := weight * v[i]
		m[i][0] += w * v[0]
		m[i][1] += w * v[1]
		m[i][2] += w * v[2]
	}
}

// inverse inverts a symmetric, positive definite matrix.
func (m *matrix) inverse() matrix {
	a, b, c, d, e, f := m[0][0], m[0][1], m[0][2], m[1][1], m[1][2], m[2][2]
	xx, xy, xw := d*f-e*e, c*e-b*f, b*e-c*d
	k := 1 / (a*xx + b*xy + c*xw)
	yw := k * (b*c - a*e)
	return matrix{{k * xx, k * xy, k * xw}, {k * xy, k * (a*f - c*c), yw}, {k * xw, yw, k * (a*d - b*b)}}
}

func offset(from, to nav.Pose) triple {
	return triple{to.X - from.X, to.Y - from.Y, nav.WrapAngle(to.Yaw - from.Yaw)}
}

// A belief is a pose on the map, with its covariance.
type belief struct {
	pose   nav.Pose
	spread matrix
}

// The most that a pose is ever doubted, as one standard deviation.
const (
	widestMetres  = 1.0
	widestRadians = 0.5
)

func roundSpread(metres, radians float64) matrix {
	return matrix{{metres * metres}, {1: metres * metres}, {2: radians * radians}}
}

// grow widens the covariance for a step of the odometry that has just led to b.pose.
// The squared terms serve scans that lie far apart, in which the errors of a whole manoeuvre add up.
func (b *belief) grow(step nav.Pose) {
	metres, radians := min(step.Norm(), 10), math.Abs(step.Yaw)
	moved := nav.Pose{Yaw: b.pose.Yaw - step.Yaw}.Frame().Outer(step.Point)
	s, swing := &b.spread, triple{-moved.Y, moved.X}
	yaw := s[2]
	for i := range s {
		for j := range s {
			s[i][j] += swing[i]*yaw[j] + yaw[i]*swing[j] + swing[i]*swing[j]*yaw[2]
		}
	}
	slip := 1e-6 + 0.002*metres + 0.001*radians + 0.012*metres*metres + 0.01*radians*radians
	s[0][0] += slip
	s[1][1] += slip
	s[2][2] += 1e-6 + 0.001*metres + 0.002*radians + 0.01*metres*metres + 0.03*radians*radians
	for i, widest := range (triple{widestMetres, widestMetres, widestRadians}) {
		if s[i][i] > widest*widest {
			k := widest / math.Sqrt(s[i][i])
			for j := range s {
				s[i][j] *= k
				s[j][i] *= k
			}
		}
	}
}
