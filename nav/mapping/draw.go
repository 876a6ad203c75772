package mapping

import (
	"fmt"
	"math"
	"slices"

	"roverd/nav"
	"roverd/nav/grid"
)

const (
	maxCells = 1 << 25 // 289 m square at 5 cm

	minResolution, maxResolution = 0.005, 1.0

	borderCells = 4
	trackRadius = 0.1 // metres round the rover's origin that must be free
)

// Draw returns the map that the scans show from the given poses, at a
// resolution of 0.005 to 1 m. A cell is occupied if enough of the scans that
// reached it ended there, so people who passed leave no trace. A map of more than
// 33 million cells is refused.
func Draw(scans []Scan, poses []nav.Pose, resolution float64) (*grid.Map, error) {
	if err := check(scans); err != nil {
		return nil, err
	}
	if len(poses) != len(scans) {
		return nil, fmt.Errorf("there are %d poses for %d scans", len(poses), len(scans))
	}
	if !(resolution >= minResolution && resolution <= maxResolution) {
		return nil, fmt.Errorf("the resolution is %g m; it must be from %g to %g m", resolution, minResolution, maxResolution)
	}
	if i := slices.IndexFunc(poses, func(p nav.Pose) bool { return !within(p, maxCoordinate) }); i >= 0 {
		return nil, fmt.Errorf("scan %d: its pose is not within %.0f km of the origin", i+1, maxCoordinate/1000)
	}
	views := pickViews(scans, poses)
	bounds := extent(scans, poses, views)
	margin := borderCells + int(trackRadius/resolution)
	size, extra := bounds.high.Sub(bounds.low), float64(2*margin+3)
	if (size.X/resolution+extra)*(size.Y/resolution+extra) > maxCells {
		return nil, fmt.Errorf("the map would be %.0f m by %.0f m, more than %d cells of %g m: use a coarser resolution",
			size.X, size.Y, maxCells, resolution)
	}
	t := newOccupancy(bounds.cover(resolution, margin))
	for _, v := range views {
		i := v.scan
		t.add(cloud(nil).with(scans[i].surfels(), poses[i]), poses[i].Compose(scans[i].Mount).Point, v.repeat)
	}
	m := &grid.Map{Width: t.width, Height: t.height, Resolution: resolution, Origin: nav.Pose{Point: t.corner}, Cells: t.classify()}
	clearTrack(m, t.lattice, poses)
	return m, nil
}

// A view is a scan to be drawn.
type view struct {
	scan   int
	repeat bool // taken from the same spot as the one before
}

// pickViews drops most scans taken while standing still, or a bystander would be drawn as a wall.
func pickViews(scans []Scan, poses []nav.Pose) []view {
	const maxSensors, firstWait = 16, 4
	type sensor struct {
		mount, pose  nav.Pose
		waited, wait int
	}
	var sensors []sensor
	var views []view
	for i, scan := range scans {
		if len(scan.Points) == 0 {
			continue
		}
		n := slices.IndexFunc(sensors, func(s sensor) bool { return sameMount(s.mount, scan.Mount) })
		repeat := false
		switch {
		case n < 0:
			sensors = append(sensors[max(0, len(sensors)-maxSensors):], sensor{scan.Mount, poses[i], 0, firstWait})
		case apart(sensors[n].pose, poses[i], 0.05, 0.03):
			sensors[n] = sensor{scan.Mount, poses[i], 0, firstWait}
		case sensors[n].waited < sensors[n].wait:
			sensors[n].waited++
			continue
		default:
			sensors[n].wait *= 2
			repeat = true
		}
		views = append(views, view{i, repeat})
	}
	return views
}

func extent(scans []Scan, poses []nav.Pose, views []view) box {
	b := box{poses[0].Point, poses[0].Point}
	for _, pose := range poses {
		b.include(pose.Point)
	}
	for _, v := range views {
		i := v.scan
		frame := poses[i].Frame()
		b.include(frame.Outer(scans[i].Mount.Point))
		for _, p := range scans[i].Points {
			if scans[i].usable(p) {
				b.include(frame.Outer(p))
			}
		}
	}
	return b
}

// clearTrack frees the ground that the rover stood on. A long step may have
// gone round a corner, so its straight line is not trusted.
func clearTrack(m *grid.Map, l lattice, poses []nav.Pose) {
	const longStep = 0.5
	reach := int(trackRadius / m.Resolution)
	from := poses[0].Point
	for _, to := range poses {
		if from.Dist(to.Point) > longStep {
			from = to.Point
		}
		l.walk(from, to.Point, func(cell int) {
			for y := -reach; y <= reach; y++ {
				half := int(math.Sqrt(float64(reach*reach - y*y)))
				for x := -half; x <= half; x++ {
					m.Cells[cell+y*l.width+x] = grid.Free
				}
			}
		})
		from = to.Point
	}
}
