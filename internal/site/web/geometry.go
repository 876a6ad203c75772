package web

import (
	"encoding/binary"
	"math"
	"strconv"

	"roverd/lidar"
	"roverd/nav"
)

// A Number is written with at most three decimals, and as null if it is not finite or is absurdly large.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	const largest = 1e12
	if x := float64(n); math.Abs(x) < largest {
		return strconv.AppendFloat(nil, math.Round(x*1000)/1000, 'f', -1, 64), nil
	}
	return []byte("null"), nil
}

// A Point is x and y.
type Point [2]Number

// A Pose is x, y and yaw.
type Pose [3]Number

// NewPoint encodes a point.
func NewPoint(p nav.Point) Point { return Point{Number(p.X), Number(p.Y)} }

// NewPose encodes a pose.
func NewPose(p nav.Pose) Pose { return Pose{Number(p.X), Number(p.Y), Number(p.Yaw)} }

// NewLine encodes at most limit points, evenly chosen, with both ends among them. The limit is at least 2.
func NewLine(points []nav.Point, limit int) []Point {
	line := make([]Point, min(len(points), limit))
	for i := range line {
		line[i] = NewPoint(points[int64(i)*int64(len(points)-1)/int64(max(1, len(line)-1))])
	}
	return line
}

// A Scan is a revolution of a LiDAR, placed on the map.
type Scan struct {
	From   Pose    `json:"from"`   // the sensor, facing along its first beam
	Step   float64 `json:"step"`   // radians between beams
	Unit   float64 `json:"unit"`   // metres a count
	Ranges []byte  `json:"ranges"` // counts in 16 bits, low byte first; 0 is no echo
}

// NewScan encodes a scan that was taken by a sensor at the given pose on the map.
func NewScan(s *lidar.Scan, sensor nav.Pose) Scan {
	const unit = 0.002 // reaches 131 m
	sensor.Yaw += s.AngleMin
	out := Scan{From: NewPose(sensor), Unit: unit, Ranges: []byte{}}
	if !sensor.Finite() || math.IsNaN(s.Step) || math.IsInf(s.Step, 0) {
		return out
	}
	out.Step, out.Ranges = s.Step, make([]byte, 2*len(s.Ranges))
	for i := range s.Ranges {
		if metres, ok := s.Echo(i); ok && metres > 0 && metres/unit < math.MaxUint16 {
			binary.LittleEndian.PutUint16(out.Ranges[2*i:], uint16(math.Round(metres/unit)))
		}
	}
	return out
}
