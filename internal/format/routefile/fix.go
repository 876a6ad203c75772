package routefile

import (
	"math"

	"roverd/nav"
)

// The WGS84 ellipsoid.
const (
	equatorRadius = 6378137.0
	flattening    = 1 / 298.257223563
	eccentricity2 = flattening * (2 - flattening)
)

// maxProjectionRange is how far from its origin the tangent plane is used, in metres. The error there is 0.5 m.
const maxProjectionRange = 50_000

// A fix is a place on the Earth, in degrees.
type fix struct{ lat, lon float64 }

// geocentric returns metres from the centre of the Earth.
func (f fix) geocentric() (x, y, z float64) {
	sinLat, cosLat := math.Sincos(nav.Radians(f.lat))
	sinLon, cosLon := math.Sincos(nav.Radians(f.lon))
	n := equatorRadius / math.Sqrt(1-eccentricity2*sinLat*sinLat)
	return n * cosLat * cosLon, n * cosLat * sinLon, n * (1 - eccentricity2) * sinLat
}

// dist returns the metres to g in a straight line.
func (f fix) dist(g fix) float64 {
	x0, y0, z0 := f.geocentric()
	x1, y1, z1 := g.geocentric()
	return math.Hypot(math.Hypot(x1-x0, y1-y0), z1-z0)
}

// eastNorth returns where f lies on the plane that touches the ellipsoid at origin.
func (f fix) eastNorth(origin fix) nav.Point {
	if f == origin {
		return nav.Point{} // not -0
	}
	x0, y0, z0 := origin.geocentric()
	x, y, z := f.geocentric()
	x, y, z = x-x0, y-y0, z-z0
	sinLat, cosLat := math.Sincos(nav.Radians(origin.lat))
	sinLon, cosLon := math.Sincos(nav.Radians(origin.lon))
	return nav.Point{X: cosLon*y - sinLon*x, Y: cosLat*z - sinLat*(cosLon*x+sinLon*y)}
}
