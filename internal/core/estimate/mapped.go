package estimate

import (
	"math"

	"roverd/nav"
	"roverd/nav/grid"
)

// assumeWalls adds the faces of nearby mapped walls to the obstacle memory.
// A rover that starts with its blind side to a wall knows of it only from the map.
func (e *Estimator) assumeWalls() {
	m := e.setup.Map
	if m == nil {
		return
	}
	var faces []nav.Point
	midX, midY, _ := m.Locate(e.Origin.Compose(e.Odometry.Pose()).Point)
	cells := int((e.setup.Body.Radius()+1)/m.Resolution) + 1
	for y := midY - cells; y <= midY+cells; y++ {
		for x := midX - cells; x <= midX+cells; x++ {
			for _, side := range [...][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}} {
				if m.At(x, y) == grid.Occupied && m.At(x+side[0], y+side[1]) == grid.Free {
					faces = append(faces, e.Origin.Frame().Inner(m.Centre(x, y).Lerp(m.Centre(x+side[0], y+side[1]), 0.5)))
				}
			}
		}
	}
	e.Obstacles.Assume(faces)
}

// Unmapped returns, on the map, all that the LiDARs have found and that the map does not show.
func (e *Estimator) Unmapped() []nav.Point {
	points, _ := e.Obstacles.Near(nil, e.Last.Odometry, math.Inf(1))
	rover, kept := e.Last.Pose.Frame(), points[:0]
	for _, p := range points {
		// What is remembered drifts with the odometry, and the more the further back it lies.
		const noise, drift, most = 0.04, 0.025, 0.5
		if at := rover.Outer(p); !mapped(e.setup.Map, at, min(most, noise+drift*p.Norm())) {
			kept = append(kept, at)
		}
	}
	return kept
}

// mapped reports whether the map has a wall within the given metres of p.
func mapped(m *grid.Map, p nav.Point, within float64) bool {
	if m == nil {
		return false
	}
	for steps, i := math.Ceil(within/m.Resolution), 0.0; i <= steps; i++ {
		r := within * i / steps
		for _, d := range [...]nav.Point{{X: r}, {X: -r}, {Y: r}, {Y: -r}} {
			if x, y, ok := m.Locate(p.Add(d)); ok && m.At(x, y) == grid.Occupied {
				return true
			}
		}
	}
	return false
}
