// Package lidar describes 2D LiDARs and their scans.
//
// Each subpackage speaks one protocol: its Open takes a [Link], such as a serial port, and returns
// a [Sensor] that gives a [Scan] for each revolution. A [Config] says where the sensor is mounted,
// and turns its scans into points around the rover.
package lidar
