package rosmsg

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"roverd/nav"
	"roverd/nav/grid"
)

// minPoseStamped is the smallest size of a pose in a path, in bytes.
const minPoseStamped = 12 + 7*8

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Decode reads a LaserScanType, and leaves Scan.At as it is.
func (m *LaserScan) Decode(payload []byte) error {
	d, s := open(payload), &m.Scan
	d.header(&m.Header)
	s.AngleMin = float64(d.f32())
	d.f32() // angle_max
	s.Step = float64(d.f32())
	d.f32() // time_increment
	d.f32() // scan_time
	s.RangeMin, s.RangeMax = d.f32(), d.f32()
	s.Ranges = resize(s.Ranges, d.count(4))
	for i := range s.Ranges {
		s.Ranges[i] = d.f32()
	}
	s.Intensities = resize(s.Intensities, d.count(4))
	for i := range s.Intensities {
		s.Intensities[i] = 0
		if intensity := d.f32(); intensity > 0 {
			s.Intensities[i] = uint8(min(intensity, math.MaxUint8))
		}
	}
	return d.finish(LaserScanType)
}

// Decode reads a PathType, without the headers of its poses.
func (m *Path) Decode(payload []byte) error {
	d := open(payload)
	d.header(&m.Header)
	m.Poses = resize(m.Poses, d.count(minPoseStamped))
	each := m.Header
	for i := range m.Poses {
		d.header(&each)
		m.Poses[i] = d.pose()
	}
	return d.finish(PathType)
}

// Decode reads an OccupancyGridType. Values from 1 to 99 are partial, and those outside 0 to 100 unknown.
func (m *OccupancyGrid) Decode(payload []byte) error {
	d := open(payload)
	d.header(&m.Header)
	d.take(d.padding(4) + 8) // map_load_time
	resolution, width, height := d.f32(), d.u32(), d.u32()
	origin := d.pose()
	values := d.take(d.count(1))
	if err := d.finish(OccupancyGridType); err != nil {
		return err
	}
	if n := uint64(len(values)); uint64(width)*uint64(height) != n || uint64(max(width, height)) > n {
		return fmt.Errorf("%s: %d cells do not make a map of %d by %d", OccupancyGridType, n, width, height)
	}
	cells := resize(m.Map.Cells, len(values))
	for i, value := range values {
		switch {
		case value == cellFree:
			cells[i] = grid.Free
		case value < cellOccupied:
			cells[i] = grid.Partial
		case value == cellOccupied:
			cells[i] = grid.Occupied
		default:
			cells[i] = grid.Unknown
		}
	}
	m.Map = grid.Map{Width: int(width), Height: int(height), Resolution: float64(resolution), Origin: origin, Cells: cells}
	return nil
}

// Decode reads a LogType, without its source location.
func (m *Log) Decode(payload []byte) error {
	d := open(payload)
	m.Stamp = d.time()
	m.Level = Level(d.number(1))
	d.str(&m.Name)
	d.str(&m.Text)
	d.take(d.count(1)) // file
	d.take(d.count(1)) // function
	d.u32()            // line
	return d.finish(LogType)
}

// A decoder takes fields from CDR. After its first error it yields zeros.
type decoder struct {
	body      []byte // after the four bytes that name the encoding
	at        int
	bigEndian bool
	err       error
}

func open(payload []byte) decoder {
	if len(payload) < 4 || payload[0] != 0 || payload[1] > 1 {
		return decoder{err: errors.New("the payload is not plain CDR")}
	}
	return decoder{body: payload[4:], bigEndian: payload[1] == 0}
}

func (d *decoder) finish(name string) error {
	if d.err != nil {
		return fmt.Errorf("%s: %w", name, d.err)
	}
	return nil
}

func (d *decoder) has(n uint64) bool {
	if left := len(d.body) - d.at; d.err == nil && n > uint64(left) {
		d.err = fmt.Errorf("at byte %d: %d bytes are needed and %d are left", d.at+4, n, left)
	}
	return d.err == nil
}

func (d *decoder) take(n int) []byte {
	if !d.has(uint64(n)) {
		return nil
	}
	d.at += n
	return d.body[d.at-n : d.at]
}

func (d *decoder) padding(size int) int { return -d.at & (size - 1) }

func (d *decoder) number(size int) uint64 {
	d.take(d.padding(size))
	var b [8]byte
	copy(b[:], d.take(size))
	v := binary.LittleEndian.Uint64(b[:])
	if d.bigEndian {
		return bits.ReverseBytes64(v) >> (64 - 8*size)
	}
	return v
}

func (d *decoder) u32() uint32  { return uint32(d.number(4)) }
func (d *decoder) f32() float32 { return math.Float32frombits(d.u32()) }
func (d *decoder) f64() float64 { return math.Float64frombits(d.number(8)) }
func (d *decoder) time() uint64 { return d.number(4)*1e9 + d.number(4) }

// count reads the length of a sequence, and refuses one whose elements could not all be there.
func (d *decoder) count(elementSize uint64) int {
	if n := d.number(4); d.has(n * elementSize) {
		return int(n)
	}
	return 0
}

// str allocates only if the text differs from the last, which the name of a frame seldom does.
func (d *decoder) str(s *string) {
	if text := bytes.TrimSuffix(d.take(d.count(1)), []byte{0}); string(text) != *s {
		*s = string(text)
	}
}

func (d *decoder) header(h *Header) {
	h.Stamp = d.time()
	d.str(&h.Frame)
}

// pose gives the heading of the x axis as seen from above.
func (d *decoder) pose() (p nav.Pose) {
	p.X, p.Y = d.f64(), d.f64()
	d.f64()
	x, y, z, w := d.f64(), d.f64(), d.f64(), d.f64()
	p.Yaw = math.Atan2(2*(w*z+x*y), w*w+x*x-y*y-z*z)
	return p
}
