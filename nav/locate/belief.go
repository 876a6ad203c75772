package locate

import (
	"math"

	"roverd/nav"
	"roverd/nav/internal/linear"
)

func offset(from, to nav.Pose) linear.Vector {
	return linear.Vector{to.X - from.X, to.Y - from.Y, nav.WrapAngle(to.Yaw - from.Yaw)}
}

// An estimate is a pose on the map, with its covariance.
type estimate struct {
	pose       nav.Pose
	covariance linear.Matrix
}

// The largest uncertainty of a pose, as one standard deviation.
const (
	maxSigmaMetres  = 1.0
	maxSigmaRadians = 0.5
)

func diagonalCovariance(metres, radians float64) linear.Matrix {
	return linear.Matrix{{metres * metres}, {1: metres * metres}, {2: radians * radians}}
}

// predict widens the covariance for an odometry step that has just led to b.pose. The squared terms matter when scans
// lie far apart, so that the errors of a whole manoeuvre add up.
func (b *estimate) predict(step nav.Pose) {
	metres, radians := min(step.Norm(), 10), math.Abs(step.Yaw)
	moved := nav.Pose{Yaw: b.pose.Yaw - step.Yaw}.Frame().Outer(step.Point)
	s, swing := &b.covariance, linear.Vector{-moved.Y, moved.X}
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
	for i, widest := range (linear.Vector{maxSigmaMetres, maxSigmaMetres, maxSigmaRadians}) {
		if s[i][i] > widest*widest {
			k := widest / math.Sqrt(s[i][i])
			for j := range s {
				s[i][j] *= k
				s[j][i] *= k
			}
		}
	}
}
