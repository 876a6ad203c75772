// Package driver lists the drivers that a configuration can name. A new one is a line in one of its tables.
package driver

import (
	"fmt"
	"maps"
	"slices"

	"roverd/battery/ina2xx"
	"roverd/battery/sysfs"
	"roverd/drive/blvr"
	"roverd/drive/roboclaw"
	"roverd/lidar/ldlidar"
	"roverd/lidar/rplidar"
	"roverd/lidar/scip"
)

// Lidars holds the values of lidar.driver.
func Lidars() Table[Lidar] {
	return Table[Lidar]{
		"scip":    scip.Open,
		"rplidar": rplidar.Open,
		"ldlidar": ldlidar.Open,
	}
}

// Drives holds the values of motor.driver.
func Drives() Table[Drive] {
	return Table[Drive]{
		"roboclaw": {Open: roboclaw.Open, Halt: roboclaw.Halt, Probe: roboclaw.Probe},
		"blvr":     {Open: blvr.Open, Halt: blvr.Halt, Probe: blvr.Probe, EvenParity: true},
		"gpio":     {Open: openBridge, Halt: haltBridge, Probe: probeBridge, OnPins: true},
	}
}

// Batteries holds the values of battery.sensor, except "drive" and "none", which need no driver.
func Batteries() Table[Battery] {
	return Table[Battery]{
		"ina219": onI2C(ina2xx.Open),
		"ina226": onI2C(ina2xx.Open),
		"sysfs":  withoutBus(sysfs.Open),
	}
}

// A Table holds drivers by name.
type Table[T Lidar | Drive | Battery] map[string]T

// Names returns the names, sorted.
func (t Table[T]) Names() []string { return slices.Sorted(maps.Keys(t)) }

// Find returns the named driver. There may be none, since a halt uses a configuration that has not been checked.
func (t Table[T]) Find(name string) (T, error) {
	driver, known := t[name]
	if !known {
		return driver, fmt.Errorf("there is no driver %q", name)
	}
	return driver, nil
}
