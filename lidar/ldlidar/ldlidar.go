// Package ldlidar drives LDROBOT's LD06 and LD19, which stream all the time and take no commands.
package ldlidar

import (
	"encoding/binary"
	"time"

	"roverd/lidar"
	"roverd/lidar/internal/feed"
	"roverd/lidar/internal/spin"
)

const (
	usualBaud  = 230400
	frameWait  = 2500 * time.Millisecond
	blindRange = 0.02 // metres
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
	return sensor{spin.NewScanner(in, &decoder{}, spin.Model{RangeMin: blindRange, HasIntensities: true})}, nil
}

// Model cannot tell the two apart: their frames are alike.
func (sensor) Model() string { return "LDROBOT LD06 or LD19" }

// Stop does nothing, as the sensor has no line to receive on.
func (sensor) Stop() error { return nil }

const (
	frameSize    = 47
	framePoints  = 12
	speedOffset  = 2
	startOffset  = 4
	pointsOffset = 6
	endOffset    = 42

	fullTurn = 36000 // angles are in hundredths of a degree
	// widestSpan is over twice what a frame covers at top speed. One false header in 256 passes the CRC.
	widestSpan = 3000
)

type decoder struct {
	wrap    spin.Wrap
	samples [framePoints]spin.Sample
}

// Decode takes a frame, or else one byte: a true header may lie inside a false frame.
func (d *decoder) Decode(stream []byte) spin.Frame {
	if len(stream) < frameSize {
		return spin.Frame{}
	}
	if !valid(stream) {
		return spin.Frame{Size: 1}
	}
	for k := range d.samples {
		hundredths := word(stream, startOffset)*(framePoints-1) + span(stream)*k
		degrees := float64(hundredths%(fullTurn*(framePoints-1))) / (100 * (framePoints - 1))
		point := stream[pointsOffset+3*k:]
		d.samples[k] = spin.Sample{Degrees: degrees, Metres: float32(word(point, 0)) / 1000, Intensity: point[2], First: d.wrap.Passed(degrees)}
	}
	frame := spin.Frame{Size: frameSize, Samples: d.samples[:]}
	if degreesPerSec := word(stream, speedOffset); degreesPerSec > 0 {
		frame.Period = 360 * time.Second / time.Duration(degreesPerSec)
	}
	return frame
}

func valid(frame []byte) bool {
	return frame[0] == 0x54 && frame[1] == 0x2C && crc(frame[:frameSize-1]) == frame[frameSize-1] &&
		word(frame, startOffset) <= fullTurn && word(frame, endOffset) <= fullTurn && span(frame) <= widestSpan
}

func span(frame []byte) int {
	return (word(frame, endOffset) - word(frame, startOffset) + fullTurn) % fullTurn
}

func word(frame []byte, offset int) int { return int(binary.LittleEndian.Uint16(frame[offset:])) }

func crc(data []byte) (sum byte) {
	const polynomial = 0x4D
	for _, b := range data {
		sum ^= b
		for range 8 {
			sum = sum<<1 ^ (sum>>7)*polynomial
		}
	}
	return sum
}
