// Package ldlidar drives a LiDAR.
package ldlidar

import (
	"errors"

	"roverd/lidar"
)

// Open starts the sensor scanning.
func Open(_ lidar.Link, _ lidar.Config, _ lidar.Clock) (lidar.Sensor, error) {
	return nil, errors.ErrUnsupported
}
