// Package ldlidar drives LDROBOT's LD06 and LD19, which stream all the time and take no commands.
package ldlidar

import (
	"time"

	"roverd/lidar"
	"roverd/lidar/internal/feed"
	"roverd/lidar/internal/spin"
)

const (
	usualBaud = 230400
	frameWait = 2500 * time.Millisecond
)

type sensor struct{ *spin.Scanner }

// Open waits for the sensor's first valid frame.
func Open(link lidar.Link, cfg lidar.Config, clock lidar.Clock) (lidar.Sensor, error) {
	if cfg.BaudRate == lidar.DefaultBaudRate { // which none of these sensors uses
		_ = link.SetBaud(usualBaud) // a socket has no rate
	}
	if err := link.Discard(); err != nil {
		return nil, err
	}
	in := feed.NewReader(link, clock)
	found, err := in.Await(frameWait, func() bool {
		for ; len(in.Pending()) >= frameSize; in.Use(1) {
			if valid(in.Pending()) {
				return true
			}
		}
		return false
	})
	if err != nil {
		return nil, err
	}
	if !found {
		return nil, in.Missing("valid frame", 0)
	}
	return sensor{spin.NewScanner(in, &decoder{})}, nil
}

// Model cannot tell the two apart: their frames are alike.
func (sensor) Model() string { return "LDROBOT LD06 or LD19" }

// Stop does nothing, as the sensor has no line to receive on.
func (sensor) Stop() error { return nil }
