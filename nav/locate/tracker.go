// Package locate keeps a rover's place by matching laser scans, to a map or to earlier scans.
package locate

import (
	"encoding/json"
	"math"

	"roverd/nav"
	"roverd/nav/internal/linear"
)

// A Tracker works out where the odometry's frame lies on the map.
type Tracker struct {
	field    *Field
	nearness [256]uint8
	s        trackerData

	// Room for the work on one scan.
	echoes    []echo
	pulls     []pull
	stretches []stretch
}

type trackerData struct {
	Origin   nav.Pose      // as matched
	Given    nav.Pose      // the origin by the start or the last hint
	Spread   linear.Matrix // the covariance of the rover's pose
	Started  bool
	Odometry nav.Pose // at the last scan
	Still    int      // scans since the rover last moved
	Turn     int      // counts scans round, for what is not done on each
	Depth    float64  // how far inside this map's walls echoes come from: 0 if it was drawn, more if it was scanned
	Usual    float64  // the recent matches' score, for each echo
	Fit      float64
	Doubt    int
	Lost     bool
	Gauge    gauge
	Sketch   sketch
}

// noteFit smooths the fit over a few scans, from the first on.
func (s *trackerData) noteFit(fit float64) {
	if s.Fit == 0 {
		s.Fit = fit
	}
	s.Fit += 0.3 * (fit - s.Fit)
}

// NewTracker returns a tracker whose odometry's frame lies at about start.
// With a nil field it matches against the walls of recent scans.
func NewTracker(field *Field, start nav.Pose) *Tracker {
	t := &Tracker{field: field, echoes: make([]echo, 0, mostEchoes), pulls: make([]pull, 0, mostEchoes)}
	if field != nil {
		t.nearness = field.nearness()
	} else {
		t.stretches, t.s.Sketch.Walls = make([]stretch, 0, mostStretches), make([]stretch, 0, mostStretches)
	}
	t.Hint(start, nav.Pose{}, 0.25, nav.Radians(10))
	t.s.Started = false
	return t
}

// Hint replaces the estimate: the rover was at pose, give or take metres and radians, when
// its odometry read so. The rover is then not lost, until scans contradict the hint.
func (t *Tracker) Hint(pose, odometry nav.Pose, metres, radians float64) {
	if !plausible(pose) || !plausible(odometry) || math.IsNaN(metres) || math.IsNaN(radians) {
		return
	}
	origin := pose.Compose(odometry.Relative(nav.Pose{}))
	t.s = trackerData{
		Origin: origin, Given: origin, Started: true, Odometry: odometry, Depth: t.s.Depth, Usual: 1, Fit: t.s.Fit,
		Gauge:  gauge{Counted: t.s.Gauge.Counted, Missed: t.s.Gauge.Missed},
		Spread: roundSpread(min(max(metres, 1e-3), widestMetres), min(max(radians, 1e-3), widestRadians)),
		Sketch: sketch{Walls: t.s.Sketch.Walls[:0], Key: odometry, Worse: t.s.Sketch.Worse},
	}
	if t.field == nil {
		t.s.Spread = roundSpread(1e-3, 1e-3)
	}
}

func plausible(p nav.Pose) bool { return math.Abs(p.X)+math.Abs(p.Y)+math.Abs(p.Yaw) < 1e9 }

// Update takes a scan: the odometry when it was taken, the sensor's mount, and
// the echoes in the rover's frame, in the order of their beams.
func (t *Tracker) Update(odometry, sensor nav.Pose, scan []nav.Point) {
	if !plausible(odometry) || !plausible(sensor) {
		return
	}
	s := &t.s
	if !s.Started {
		s.Started, s.Odometry = true, odometry
	}
	step := s.Odometry.Relative(odometry)
	reckoned := s.Origin.Compose(odometry)
	now := belief{reckoned, s.Spread}
	s.Odometry, s.Still = odometry, min(s.Still+1, settleScans+1)
	if step.Norm()+math.Abs(step.Yaw) > 1e-5 {
		s.Still = 0
		now.grow(step)
		now.pose.Point = now.pose.Advance(s.Gauge.missed(step.X), 0).Point
	}
	after := now
	if t.field == nil {
		after = t.followSketch(&now, step, sensor.Point, scan)
	} else {
		t.echoes = thinScan(t.echoes, sensor.Point, scan)
		if len(t.echoes) >= leastEchoes {
			after = t.followMap(&now, step, sensor.Point)
		}
	}
	if v := after.spread; !plausible(after.pose) || !(v[0][0] > 0 && v[1][1] > 0 && v[2][2] > 0 && v[0][0]+v[1][1]+v[2][2] < 1e3) {
		after = belief{now.pose, roundSpread(widestMetres, widestRadians)}
	}
	if t.field != nil && math.Abs(step.X) > 1e-3 {
		s.Gauge.learn(step.X, &now, &after)
	}
	s.Spread = after.spread
	if after.pose != reckoned {
		s.Origin = after.pose.Compose(odometry.Relative(nav.Pose{}))
	}
}

// Origin returns the odometry's frame on the map: the rover is at Origin().Compose(odometry).
func (t *Tracker) Origin() nav.Pose {
	if t.field == nil && !t.s.Sketch.Worse {
		return t.s.Given
	}
	return t.s.Origin
}

// Lost reports whether the recent scans contradict the map. With no map it is false.
func (t *Tracker) Lost() bool { return t.s.Lost }

// Fit returns the share of recent echoes that lie on known walls, from 0 to 1.
func (t *Tracker) Fit() float64 { return t.s.Fit }

// MarshalJSON saves all but the field.
func (t *Tracker) MarshalJSON() ([]byte, error) { return json.Marshal(&t.s) }

// UnmarshalJSON restores what MarshalJSON saved into a new tracker with the same field.
func (t *Tracker) UnmarshalJSON(data []byte) error {
	err := json.Unmarshal(data, &t.s)
	t.s.Sketch.Walls = t.s.Sketch.Walls[:min(len(t.s.Sketch.Walls), mostStretches)]
	return err
}
