package relocate

import (
	"math"
	"slices"

	"roverd/nav"
)

// A LiDAR that is pitched or rolled sees the floor as a straight wall, with nothing beyond it.
const (
	maxFloors    = 4
	nearestFloor = 1.0  // metres
	floorShare   = 0.1  // of the echoes; a shorter line does a search no harm
	floorWidth   = 0.06 // metres to either side
)

// A floor is a line that might be the floor. Its points p have p·normal = distance.
type floor struct {
	normal   nav.Point
	distance float64
}

func (f floor) holds(p nav.Point) bool { return math.Abs(p.Dot(f.normal)-f.distance) < floorWidth }

// findFloors returns the long lines that bound a view, the longest first. In a room, each wall is one.
func findFloors(echoes []nav.Point, sensor nav.Point) (floors []floor) {
	const stride, strays = 6, 2 // echoes
	for rest := slices.Clone(echoes); len(floors) < maxFloors; {
		best, most := floor{}, int(floorShare*float64(len(echoes)))
		for i := stride; i < len(rest); i++ {
			a, b := rest[i-stride], rest[i]
			for j := i + 1; j < len(rest) && lineThrough(a, b, sensor).holds(rest[j]); j++ {
				b = rest[j]
			}
			f, on, beyond := lineThrough(a, b, sensor), 0, 0
			for _, p := range rest {
				if f.holds(p) {
					on++
				} else if p.Dot(f.normal) > f.distance {
					beyond++
				}
			}
			if on > most && beyond <= strays && f.distance-sensor.Dot(f.normal) >= nearestFloor {
				best, most = f, on
			}
		}
		if best == (floor{}) {
			break
		}
		floors, rest = append(floors, best), slices.DeleteFunc(rest, best.holds)
	}
	return floors
}

// lineThrough returns the line through two points, with its normal away from the sensor.
func lineThrough(a, b, sensor nav.Point) floor {
	normal := nav.Point{X: b.Y - a.Y, Y: a.X - b.X}.Scale(1 / a.Dist(b))
	if normal.Dot(a.Sub(sensor)) < 0 {
		normal = normal.Scale(-1)
	}
	return floor{normal, normal.Dot(a)}
}
