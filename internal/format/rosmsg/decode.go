package rosmsg

import (
	"fmt"
	"slices"

	"roverd/nav/grid"
)

// minPoseStamped is the least that a pose of a path takes.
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
	d.count(4) // intensities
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

// Decode reads a LogType, without its place in the source.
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
