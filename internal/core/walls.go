package core

import (
	"fmt"
	"math"
	"slices"

	"roverd/internal/core/estimate"
	"roverd/internal/site"
	"roverd/internal/site/wall"
	"roverd/nav"
	"roverd/nav/guard"
)

const (
	maxWallPoints = 8192
	// poseSlack is the metres by which a wall's echo may miss its cell, for an error of the pose or of the map.
	poseSlack = 0.06
	// A face that looks away from the rover matters only within this many metres of the circle that it sweeps.
	backFaceReach = 1.5

	// The guard never lets the rover within overlapGap of a wall, so with less it was put there. It can leave from leavingGap.
	overlapGap, leavingGap = 0.005, 0.025
	shiftStep              = 0.005 // metres
)

// mappedWalls are the faces of the map's nearby walls that no LiDAR has found, such as glass or a line drawn at
// the top of a stair. Where there is an echo, that is the better evidence of where the wall stands.
type mappedWalls struct {
	Points []nav.Point // on the map, as of the last scan
	// Shift is added to Points while the rover overlaps a wall, so that it stands just clear of it.
	// Then it can leave as from any wall, and cannot go deeper.
	Shift  nav.Point
	Within float64 // metres to which Points are complete, if there were too many; else 0

	index  *wall.Index // nil without a map, or with a sketch
	body   nav.Footprint
	reach  float64
	depth  float64 // metres behind a face at which its echo is looked for
	echoes pointSet
	beside []nav.Point // scratch space for the Points next to the rover
}

func newMappedWalls(s *site.Site, body nav.Footprint, reach float64) mappedWalls {
	if s.Map == nil || s.Sketch {
		return mappedWalls{}
	}
	// The true face may be anywhere in its cell. But one echo must not open a gap that the rover would fit through.
	cell := max(wall.Spacing, min(s.Map.Resolution, body.Width/2))
	return mappedWalls{
		Points: make([]nav.Point, 0, maxWallPoints), beside: make([]nav.Point, 0, maxWallPoints/8),
		index: wall.NewIndex(s.Map), body: body, reach: reach, depth: cell / 2, echoes: newPointSet(reach, poseSlack+0.75*cell),
	}
}

// update looks the walls up anew after each scan.
func (w *mappedWalls) update(est *estimate.Estimate) {
	if w.index == nil || !est.NewScan {
		return
	}
	w.echoes.fill(est.Pose.Frame(), est.Obstacles)
	w.Within = 0
	reach := max(w.reach, est.Sight)
	w.gather(est.Pose.Point, reach)
	for radius := 0.7 * reach; len(w.Points) == maxWallPoints; radius *= 0.7 {
		w.Within = radius
		w.gather(est.Pose.Point, radius)
	}
	w.standClear(est.Pose.Frame(), est.Distance == 0)
}

func (w *mappedWalls) gather(rover nav.Point, radius float64) {
	near := w.body.Radius() + backFaceReach
	w.Points = w.Points[:0]
	w.index.Faces(rover, radius, func(face wall.FacePoint) bool {
		d := rover.Sub(face.Point)
		if (d.Dot(face.Outwards) >= 0 || d.Dot(d) < near*near) && !w.echoes.hasNear(face.Sub(face.Outwards.Scale(w.depth))) {
			w.Points = append(w.Points, face.Point)
		}
		return len(w.Points) < maxWallPoints
	})
}

// standClear sets Shift when the rover is found in a wall, and takes it back as the rover leaves.
func (w *mappedWalls) standClear(rover nav.Frame, parked bool) {
	longest := w.body.Radius() + leavingGap
	w.beside = w.beside[:0]
	for _, p := range w.Points {
		if d := p.Sub(rover.Origin); d.Dot(d) < 4*longest*longest {
			w.beside = append(w.beside, p)
		}
	}
	if gap := w.gap(rover, w.Shift); gap < overlapGap || parked && gap < leavingGap-shiftStep {
		w.Shift = w.leastShift(rover, longest)
		return
	}
	for length := w.Shift.Norm(); length > 0; length -= shiftStep {
		less := w.Shift.Scale(max(0, length-shiftStep) / length)
		if w.gap(rover, less) < min(w.gap(rover, w.Shift), guard.Margin+shiftStep) {
			return
		}
		w.Shift = less
	}
}

// leastShift returns the shortest shift that clears the rover without taking a wall across its axle.
// If there is none it returns no shift, and the guard holds the rover.
func (w *mappedWalls) leastShift(rover nav.Frame, longest float64) (shift nav.Point) {
	const directions = 16
	inside := w.index.Contains(rover.Origin)
	for i := range directions {
		away := nav.Pose{Yaw: rover.Ahead.Angle() + 2*math.Pi*float64(i)/directions}.Frame().Ahead
		for length := shiftStep; length < longest; {
			to := rover.Origin.Add(away.Scale(length))
			if short := leavingGap - w.gap(rover, away.Scale(-length)); short > 0 {
				length += max(short, shiftStep)
				continue
			}
			if _, crosses := w.index.Bars(rover.Origin, to, 0); !crosses || inside && !w.index.Contains(to) {
				shift, longest = away.Scale(-length), length
			}
			break
		}
	}
	return shift
}

// gap returns the distance from the rover to the nearest wall, if the walls had that shift.
func (w *mappedWalls) gap(rover nav.Frame, shift nav.Point) float64 {
	least := math.Inf(1)
	for _, p := range w.beside {
		least = min(least, w.body.Gap(rover.Inner(p.Add(shift))))
	}
	return least
}

// appendTo appends the walls, in the rover's frame.
func (w *mappedWalls) appendTo(points []nav.Point, rover nav.Frame) []nav.Point {
	rover.Origin = rover.Origin.Sub(w.Shift)
	for _, p := range w.Points {
		points = append(points, rover.Inner(p))
	}
	return points
}

// explain adds to the cause of a stop the wall that no LiDAR sees, if there is one within so many metres of a point on the map.
func (w *mappedWalls) explain(cause string, at nav.Point, within float64, est *estimate.Estimate) string {
	rover := est.Pose.Frame()
	note := ""
	for _, p := range w.Points {
		if d := p.Dist(at); d < within && !behindEcho(rover.Inner(p), est.Obstacles) {
			note, within = fmt.Sprintf("; the map has a wall at (%.2f, %.2f) that no LiDAR sees", p.X, p.Y), d
		}
	}
	return cause + note
}

// behindEcho reports whether something that was seen stands between the rover and p, as a wall's near face does for its far one.
func behindEcho(p nav.Point, echoes []nav.Point) bool {
	return slices.ContainsFunc(echoes, func(echo nav.Point) bool {
		_, dist := echo.Project(nav.Point{}, p)
		return dist < wall.Spacing
	})
}
