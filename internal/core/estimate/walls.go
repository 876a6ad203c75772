package estimate

import (
	"math"

	"roverd/internal/core/scan"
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

// reliableRange is the share of a LiDAR's range within which a wall cannot drop out of its scans.
const reliableRange = 0.75

// walledIn reports whether the map has walls nearby, in nearly every direction.
func (e *Estimator) walledIn(sensorRange float64) bool {
	const rays, near = 16, 5.0 // metres
	if e.setup.Map == nil {
		return false
	}
	here := e.Origin.Compose(e.Odometry.Pose())
	hits, _ := countWalls(e.setup.Map, here, rays, min(near, reliableRange*sensorRange), func(float64) bool { return true })
	return hits >= rays*3/4
}

// An expectation is how much the map says that a LiDAR should see.
type expectation int

const (
	noWalls expectation = iota
	fewWalls
	manyWalls // too many for a working LiDAR to miss
)

// wallsInView returns how many walls the LiDAR should see. It trusts only a map that the rover localises on; any other may be a sketch.
func (e *Estimator) wallsInView(s *scan.Scan) expectation {
	const (
		farRays, far   = 32, 10.0 // metres
		nearRays, near = 128, 3.0 // a post shows in two of them while there is room to stop
		edge           = 0.15     // radians at either end of the view, where an error of the pose decides
	)
	if e.setup.Map == nil || e.Tracker == nil {
		return noWalls
	}
	covered := func(bearing float64) bool {
		return s.Sees(s.Mount.Compose(nav.Pose{Yaw: bearing}).Advance(far, 0).Point)
	}
	inView := func(bearing float64) bool { return covered(bearing-edge) && covered(bearing) && covered(bearing+edge) }
	here, reach := e.Origin.Compose(e.Odometry.Pose()).Compose(s.Mount), reliableRange*s.RangeMax
	farHits, cast := countWalls(e.setup.Map, here, farRays, min(far, reach), inView)
	nearHits, _ := countWalls(e.setup.Map, here, nearRays, min(near, reach), inView)
	switch {
	case nearHits >= 2 || farHits >= max(2, cast/8):
		return manyWalls
	case nearHits+farHits > 0:
		return fewWalls
	}
	return noWalls
}

// expectsWalls reports whether the map that the rover localises on has walls in nearly all of a sector of a scan.
func (e *Estimator) expectsWalls(s *scan.Scan, in sector) bool {
	if e.setup.Map == nil || e.Tracker == nil || e.lost() {
		return false
	}
	here := e.Origin.Compose(s.Pose).Compose(s.Mount)
	hits, cast := countWalls(e.setup.Map, here, bins, reliableRange*s.RangeMax, func(bearing float64) bool { return in.has(binOf(bearing)) })
	return 5*hits >= 4*cast
}

// countWalls casts evenly spaced rays at the bearings that are inView, and counts those that hit a wall within metres.
func countWalls(m *grid.Map, from nav.Pose, rays int, metres float64, inView func(bearing float64) bool) (hits, cast int) {
	ray := m.Origin.Relative(from)
	start, yaw := ray.Scale(1/m.Resolution), ray.Yaw // in cells
	for i := range rays {
		bearing := 2 * math.Pi * float64(i) / float64(rays)
		if !inView(bearing) {
			continue
		}
		cast++
		ahead := nav.Pose{Yaw: yaw + bearing}.Frame().Ahead
		for cells := 0.0; cells < metres/m.Resolution; cells += 0.5 {
			if p := start.Add(ahead.Scale(cells)); p.X >= 0 && p.Y >= 0 && m.At(int(p.X), int(p.Y)) == grid.Occupied {
				hits++
				break
			}
		}
	}
	return hits, cast
}
