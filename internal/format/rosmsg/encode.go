package rosmsg

import (
	"encoding/binary"
	"math"

	"roverd/nav"
	"roverd/nav/grid"
)

// AppendLaserScan appends a LaserScanType.
func AppendLaserScan(dst []byte, m LaserScan) []byte {
	e, s := begin(dst), &m.Scan
	e.header(m.Header)
	last := s.AngleMin + s.Step*float64(max(len(s.Ranges)-1, 0))
	e.f32(float32(s.AngleMin), float32(last), float32(s.Step), 0, 0, s.RangeMin, s.RangeMax)
	e.count(len(s.Ranges))
	e.f32(s.Ranges...)
	e.count(len(s.Intensities))
	for _, intensity := range s.Intensities {
		e.f32(float32(intensity))
	}
	return e.b
}

// AppendOdometry appends an OdometryType.
func AppendOdometry(dst []byte, m Odometry) []byte {
	e := begin(dst)
	e.header(m.Header)
	e.str(m.Child)
	e.pose(m.Pose)
	var covariance [covarianceSize]byte
	e.b = append(e.b, covariance[:]...)
	e.f64(m.Twist.V, 0, 0, 0, 0, m.Twist.W)
	return append(e.b, covariance[:]...)
}

// AppendTFMessage appends a TFMessageType.
func AppendTFMessage(dst []byte, transforms ...Transform) []byte {
	e := begin(dst)
	e.count(len(transforms))
	for _, t := range transforms {
		e.header(t.Header)
		e.str(t.Child)
		if t.UpsideDown {
			sin, cos := math.Sincos(t.Pose.Yaw / 2)
			e.f64(t.Pose.X, t.Pose.Y, 0, cos, sin, 0, 0)
		} else {
			e.pose(t.Pose)
		}
	}
	return e.b
}

// AppendPath appends a PathType.
func AppendPath(dst []byte, m Path) []byte {
	e := begin(dst)
	e.header(m.Header)
	e.count(len(m.Poses))
	for _, p := range m.Poses {
		e.header(m.Header)
		e.pose(p)
	}
	return e.b
}

// AppendOccupancyGrid appends an OccupancyGridType: 0 is free, 50 partial, 100 occupied and -1 unknown.
func AppendOccupancyGrid(dst []byte, m OccupancyGrid) []byte {
	e := begin(dst)
	e.header(m.Header)
	e.time(m.Stamp)
	e.f32(float32(m.Map.Resolution))
	e.count(m.Map.Width)
	e.count(m.Map.Height)
	e.pose(m.Map.Origin)
	e.count(len(m.Map.Cells))
	values := [...]byte{grid.Unknown: cellUnknown, grid.Free: cellFree, grid.Partial: cellPartial, grid.Occupied: cellOccupied}
	for _, cell := range m.Map.Cells {
		e.b = append(e.b, values[cell])
	}
	return e.b
}

// AppendPolygonStamped appends a PolygonStampedType.
func AppendPolygonStamped(dst []byte, h Header, corners []nav.Point) []byte {
	e := begin(dst)
	e.header(h)
	e.count(len(corners))
	for _, p := range corners {
		e.f32(float32(p.X), float32(p.Y), 0)
	}
	return e.b
}

// AppendLog appends a LogType, with no source location.
func AppendLog(dst []byte, m Log) []byte {
	e := begin(dst)
	e.time(m.Stamp)
	e.b = append(e.b, byte(m.Level))
	e.str(m.Name)
	e.str(m.Text)
	e.str("")
	e.str("")
	e.u32(0)
	return e.b
}

// An encoder appends little-endian CDR.
type encoder struct {
	b      []byte
	origin int // alignment counts from here
}

func begin(dst []byte) encoder { return encoder{append(dst, 0, 1, 0, 0), len(dst) + 4} }

func (e *encoder) align(size int) {
	for (len(e.b)-e.origin)&(size-1) != 0 {
		e.b = append(e.b, 0)
	}
}

func (e *encoder) u32(v uint32) {
	e.align(4)
	e.b = binary.LittleEndian.AppendUint32(e.b, v)
}

func (e *encoder) count(n int) { e.u32(uint32(n)) }

func (e *encoder) f32(values ...float32) {
	for _, v := range values {
		e.u32(math.Float32bits(v))
	}
}

func (e *encoder) f64(values ...float64) {
	e.align(8)
	for _, v := range values {
		e.b = binary.LittleEndian.AppendUint64(e.b, math.Float64bits(v))
	}
}

func (e *encoder) str(s string) {
	e.count(len(s) + 1)
	e.b = append(append(e.b, s...), 0)
}

func (e *encoder) time(stamp uint64) {
	e.u32(uint32(stamp / 1e9))
	e.u32(uint32(stamp % 1e9))
}

func (e *encoder) header(h Header) {
	e.time(h.Stamp)
	e.str(h.Frame)
}

func (e *encoder) pose(p nav.Pose) {
	sin, cos := math.Sincos(p.Yaw / 2)
	e.f64(p.X, p.Y, 0, 0, 0, sin, cos)
}
