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

	"roverd/internal/core/scan"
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
	// maxThinMisses is the same for a thin thing, where beams are more than thinnest metres apart and may all pass it.
	maxThinMisses, thinnest = 20, 0.008
	// maxGuesses is how many points a scan may add from which no echo has come.
	maxGuesses = 1024
	// sameSurface is how much nearer than a point an echo may be and still stand for it.
	sameSurface = 0.06
)

// A Memory holds the obstacles that the rover knows of.
type Memory struct {
	body    nav.Footprint
	radius  float64 // the body's
	horizon float64
	s       memoryData

	fresh   []point // buffer for one scan's points
	beams   []int   // buffer for findHidden
	guesses int     // that this scan has added
	taken   cellSet
	// Most points lie far back along the way. nearby lists the others, so that a tick need not look at all.
	nearby  []uint16
	centre  nav.Point
	covered float64 // nearby lists every point within this many metres of centre
}

type memoryData struct {
	Points  []point // fresh ones first
	Sensors []sensorState
}

// A kind says how a point was found, and so what it takes to clear it.
type kind uint8

const (
	surface      kind = iota
	thin              // beams may pass to either side of it
	hidden            // it has gone into the blind range, and may be this near
	glass             // it has glinted
	guessedGlass      // it continues a pane that has
)

type point struct {
	nav.Point
	At     time.Duration
	Normal float32 `json:",omitempty"` // of glass, in radians
	Kind   kind    `json:",omitempty"`
	Sensor uint8
	Fresh  bool  // from its sensor's newest scan
	Misses uint8 // scans in a row with no echo from here
}

type sensorState struct {
	At         time.Duration // of the newest scan
	Pose       nav.Pose      // of the rover then
	MovedAt    time.Duration // of the last scan before which it had moved
	Range      float64
	Behind     uint8 // one bit for each probe behind the rover that the newest scan saw free
	Approached bool  // something was closing in on the blind range
}

// NewMemory returns an empty memory that takes in echoes from up to horizon metres away.
func NewMemory(body nav.Footprint, sensors int, horizon float64) *Memory {
	const hiddenBeams = 64
	return &Memory{
		body: body, radius: body.Radius(), horizon: horizon,
		fresh: make([]point, 0, lidar.MaxBeams), beams: make([]int, 0, hiddenBeams), taken: newCellSet(), nearby: make([]uint16, 0, capacity),
		s: memoryData{Points: make([]point, 0, capacity), Sensors: make([]sensorState, sensors)},
	}
}

// Add merges a sensor's newest scan.
func (m *Memory) Add(sensor int, s *scan.Scan) {
	const stillMetres, stillRadians = 0.003, 0.01
	state := &m.s.Sensors[sensor]
	moved := state.Pose.Relative(s.Pose)
	v := view{Scan: s, sensor: sensor, rover: s.Pose.Frame(), still: moved.Norm() < stillMetres && math.Abs(moved.Yaw) < stillRadians}
	if seconds := (s.At - state.At).Seconds(); seconds > 0 && seconds < 1 {
		v.velocity = s.Mount.Sub(s.Pose.Relative(state.Pose).Frame().Outer(s.Mount.Point)).Scale(1 / seconds)
	}
	if !v.still {
		state.MovedAt = s.At
	}
	state.At, state.Pose, state.Range, state.Behind = s.At, s.Pose, min(s.RangeMax, m.horizon), v.behind(m.body)
	m.beams = m.findHidden(&v, state, m.beams[:0])

	m.fresh, m.nearby, m.guesses = m.fresh[:0], m.nearby[:0], 0
	m.taken.clear(len(s.Beams) + len(m.s.Points) + maxGuesses)
	for p, k := range v.surfaces(m.horizon) {
		if m.body.Gap(p) > 0 {
			seen := point{Point: v.rover.Outer(p), At: s.At, Kind: k, Sensor: uint8(sensor), Fresh: true}
			m.taken.add(seen.Point, p.Norm(), seen.Kind)
			m.fresh, m.nearby = append(m.fresh, seen), append(m.nearby, uint16(len(m.fresh)))
		}
	}
	m.prune(&v)
	m.s.Points = slices.Insert(m.s.Points, 0, m.fresh...)
	m.reviseGlass(&v)
	m.addHidden(&v, m.beams)
	m.addGlass(&v)
}

// guess adds p at local, a place in the rover's frame from which no echo has come, unless a point of its kind is there.
func (m *Memory) guess(v *view, local nav.Point, p point) {
	p.Point, p.Sensor = v.rover.Outer(local), uint8(v.sensor)
	if m.body.Gap(local) <= 0 || m.guesses == maxGuesses {
		return
	}
	free := m.taken.add(p.Point, local.Norm(), p.Kind)
	if free {
		m.nearby, m.s.Points, m.guesses = append(m.nearby, uint16(len(m.s.Points))), append(m.s.Points, p), m.guesses+1
	}
}

// prune drops the points that have gone or expired, and the oldest ones if the new points need the room.
func (m *Memory) prune(v *view) {
	const rounding = 0.001 // metres
	m.centre, m.covered = v.rover.Origin, max(m.horizon+horizonMargin, m.radius+keepMargin)
	far, expired := (m.covered+rounding)*(m.covered+rounding), v.At-Lifetime
	points, kept, room := m.s.Points, 0, capacity-len(m.fresh)-maxGuesses
	for i := 0; i < len(points) && kept < room; i++ {
		p := &points[i]
		switch d := p.Sub(v.rover.Origin); {
		case p.Fresh || !(d.Dot(d) > far):
			keep := m.updatePoint(p, v.rover.Inner(p.Point), v)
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

// updatePoint checks p against a new scan, and reports whether to keep it. local is p in the rover's frame.
func (m *Memory) updatePoint(p *point, local nav.Point, v *view) (keep bool) {
	if p.Fresh && int(p.Sensor) != v.sensor {
		return true // another LiDAR sees it now, perhaps at another height
	}
	p.Fresh = false
	distance := local.Norm()
	if distance <= m.radius && m.body.Gap(local) <= 0 || v.At-p.At > Lifetime && distance > m.radius+keepMargin {
		return false
	}
	switch {
	case distance > m.horizon+horizonMargin:
		return true // it was thinned on its way out
	case p.Kind >= glass:
		keep = m.keepGlass(p, local, v)
	default:
		keep = distance >= m.horizon || p.survives(v.look(local), distance*v.Step)
	}
	if !keep {
		return false
	}
	return m.taken.add(p.Point, distance, p.Kind)
}

// survives counts an observation against the point, where beams are spacing metres apart.
func (p *point) survives(o observation, spacing float64) bool {
	limit := uint8(maxMisses)
	switch {
	case o == unobserved:
		p.Misses = 0
		return true
	case o == replaced || o == passed && p.Kind != thin:
		return false
	case p.Kind == thin && spacing > thinnest:
		limit = maxThinMisses
	case o == passed: // a beam that is aimed at a thin thing is sure to meet it, but one may be lost
		limit = 2
	}
	p.Misses++
	return p.Misses < limit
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
