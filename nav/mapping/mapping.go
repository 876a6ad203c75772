// Package mapping makes a map from a recorded drive.
package mapping

import (
	"context"
	"errors"

	"roverd/nav"
	"roverd/nav/grid"
)

// A Scan is one sweep of one LiDAR.
type Scan struct {
	Odometry nav.Pose    // of the rover, as its wheels reckon it
	Mount    nav.Pose    // of the sensor, in the rover's frame
	Points   []nav.Point // echoes, in the rover's frame
}

// Solve returns the rover's pose at every scan, the first at the origin.
func Solve(ctx context.Context, scans []Scan, progress func(done, total int)) ([]nav.Pose, error) {
	return nil, errors.ErrUnsupported
}

// Draw returns the map that the scans show from the given poses.
func Draw(scans []Scan, poses []nav.Pose, resolution float64) (*grid.Map, error) {
	return nil, errors.ErrUnsupported
}
