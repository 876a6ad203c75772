// Package obstacle merges the scans of all LiDARs into one set of points, and
// remembers those that pass out of view.
//
// Points are kept in the odometry's frame, which never jumps, so correcting
// the rover's place on the map does not smear them.
package obstacle

import (
	"encoding/json"
	"math"
	"slices"
	"time"

	"roverd/lidar"
	"roverd/nav"
)

const (
	capacity = 4 * lidar.MaxBeams
	// Lifetime is how long a point lasts out of view. One beside the rover
	// never expires: forgetting it could end in a collision.
	Lifetime      = 5 * time.Minute
	horizonMargin = 1.0 // metres beyond the horizon
	keepMargin    = 1.0 // metres beyond the circle that the rover sweeps
	// maxMisses is how many scans in a row must find no echo where a point
	// was before it goes. Glass and black cloth give no echo either.
	maxMisses = 4
	// sameSurface is how much nearer than a point an echo may be and still stand for it.
	sameSurface = 0.06
)

// A Memory holds the obstacles that the rover knows of.
type Memory struct {
	body    nav.Footprint
	radius  float64 // the body's
	sensors []lidar.Config
	horizon float64
	s       memoryData

	fresh []point // buffer for one scan's points
	taken cellSet
	// Most points lie far back along the way. nearby lists the others, so that a tick need not look at all.
	nearby  []uint16
	centre  nav.Point
	covered float64 // nearby lists every point within this many metres of centre
}

type memoryData struct {
	Points  []point // newest first
	Sensors []sensorState
}

type point struct {
	nav.Point
	At     time.Duration
	Sensor uint8
	Fresh  bool  // from its sensor's newest scan
	Misses uint8 // scans in a row with no echo from here
}

type sensorState struct {
	Started bool
	At      time.Duration
	Range   float64
	Behind  uint8 // one bit for each probe behind the rover that the newest scan saw free
}

// NewMemory returns an empty memory that takes in echoes from up to horizon metres away.
func NewMemory(body nav.Footprint, sensors []lidar.Config, horizon float64) *Memory {
	return &Memory{
		body: body, radius: body.Radius(), sensors: sensors, horizon: horizon,
		fresh: make([]point, 0, lidar.MaxBeams), taken: newCellSet(), nearby: make([]uint16, 0, capacity),
		s: memoryData{Points: make([]point, 0, capacity), Sensors: make([]sensorState, len(sensors))},
	}
}

// Add merges a scan that was taken with the rover at pose. It reports
// whether it did: a scan that is malformed or no newer than the last is ignored.
func (m *Memory) Add(sensor int, scan *lidar.Scan, pose nav.Pose) bool {
	if sensor < 0 || sensor >= len(m.sensors) || !wellFormed(scan) {
		return false
	}
	state := &m.s.Sensors[sensor]
	if state.Started && scan.At <= state.At {
		return false
	}
	view := newView(m.sensors[sensor], scan)
	*state = sensorState{Started: true, At: scan.At, Range: min(float64(scan.RangeMax), m.horizon), Behind: view.behind(m.body)}

	rover := pose.Frame()
	m.fresh, m.nearby = m.fresh[:0], m.nearby[:0]
	m.taken.clear(len(scan.Ranges) + len(m.s.Points))
	for p := range view.surfaces(m.horizon) {
		if m.body.Gap(p) > 0 { // what is inside is the rover itself
			seen := point{Point: rover.Outer(p), At: scan.At, Sensor: uint8(sensor), Fresh: true}
			m.taken.add(seen.Point, p.Norm())
			m.fresh, m.nearby = append(m.fresh, seen), append(m.nearby, uint16(len(m.fresh)))
		}
	}
	m.prune(rover, sensor, &view)
	m.s.Points = slices.Insert(m.s.Points, 0, m.fresh...)
	return true
}

// prune drops the points that have gone or expired, and the oldest ones if the fresh points need the room.
func (m *Memory) prune(rover nav.Frame, sensor int, view *view) {
	const rounding = 0.001 // metres
	m.centre, m.covered = rover.Origin, max(m.horizon+horizonMargin, m.radius+keepMargin)
	far, expired := (m.covered+rounding)*(m.covered+rounding), view.scan.At-Lifetime
	points, kept, room := m.s.Points, 0, capacity-len(m.fresh)
	for i := 0; i < len(points) && kept < room; i++ {
		p := &points[i]
		switch d := p.Sub(rover.Origin); {
		case p.Fresh || !(d.Dot(d) > far):
			keep := m.updatePoint(p, rover.Inner(p.Point), sensor, view)
			if !keep {
				continue
			}
			m.nearby = append(m.nearby, uint16(len(m.fresh)+kept))
		case p.At < expired:
			continue
		}
		points[kept] = *p
		kept++
	}
	m.s.Points = points[:kept]
}

// Assume adds points that no sensor has seen, such as mapped walls. They stay until a scan covers them.
func (m *Memory) Assume(points []nav.Point) {
	m.covered = 0
	for _, p := range points[:min(len(points), capacity-len(m.s.Points))] {
		m.s.Points = append(m.s.Points, point{Point: p})
	}
}

// ForgetUnseen drops the points that are not in the newest scans.
func (m *Memory) ForgetUnseen() {
	m.covered = 0
	m.s.Points = slices.DeleteFunc(m.s.Points, func(p point) bool { return !p.Fresh })
}

func wellFormed(scan *lidar.Scan) bool {
	return len(scan.Ranges) > 0 && len(scan.Ranges) <= lidar.MaxBeams &&
		scan.Step > 0 && scan.Step < math.Pi && math.Abs(scan.AngleMin) <= 2*math.Pi && scan.RangeMax > 0
}

// updatePoint checks p against a new scan, and reports whether to keep it. local is p in the rover's frame.
func (m *Memory) updatePoint(p *point, local nav.Point, sensor int, view *view) (keep bool) {
	if p.Fresh && int(p.Sensor) != sensor {
		return true // another LiDAR sees it now, perhaps at another height
	}
	p.Fresh = false
	distance := local.Norm()
	if distance <= m.radius && m.body.Gap(local) <= 0 || view.scan.At-p.At > Lifetime && distance > m.radius+keepMargin {
		return false
	}
	if distance > m.horizon+horizonMargin {
		return true // it was thinned on its way out
	}
	if distance < m.horizon {
		switch view.look(local) {
		case reached:
			return false // it has gone, or a fresh point stands for it
		case noEcho:
			p.Misses++
			if p.Misses >= maxMisses {
				return false
			}
		case unobserved:
			p.Misses = 0
		}
	}
	return m.taken.add(p.Point, distance)
}

// Near appends to buf the points within radius of the rover at pose, in its frame.
// points[:fresh] come from the latest scans; the rest are remembered.
func (m *Memory) Near(buf []nav.Point, pose nav.Pose, radius float64) (points []nav.Point, fresh int) {
	rover, start := pose.Frame(), len(buf)
	listed, count := pose.Dist(m.centre)+radius < m.covered, len(m.s.Points)
	if listed {
		count = len(m.nearby)
	}
	for i := range count {
		if listed {
			i = int(m.nearby[i])
		}
		p := &m.s.Points[i]
		if d := p.Sub(pose.Point); d.Dot(d) > radius*radius {
			continue
		}
		buf = append(buf, rover.Inner(p.Point))
		if p.Fresh {
			buf[start+fresh], buf[len(buf)-1] = buf[len(buf)-1], buf[start+fresh]
			fresh++
		}
	}
	return buf, fresh
}

// Sight returns the metres within which every sensor would find an obstacle.
func (m *Memory) Sight() float64 {
	sight := m.horizon
	for _, s := range m.s.Sensors {
		sight = min(sight, s.Range)
	}
	return sight
}

// SeesBehind reports whether the newest scans cover the ground just behind the rover.
func (m *Memory) SeesBehind() bool {
	var seen uint8
	for _, s := range m.s.Sensors {
		seen |= s.Behind
	}
	return seen == 1<<rearProbes-1
}

// MarshalJSON saves all but the settings.
func (m *Memory) MarshalJSON() ([]byte, error) { return json.Marshal(&m.s) }

// UnmarshalJSON restores what MarshalJSON saved into a new memory with the same sensors.
func (m *Memory) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &m.s) }
