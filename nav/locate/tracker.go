// Package locate tracks a rover's pose by matching laser scans to a map or to earlier scans.
package locate

import (
	"encoding/json"
	"math"

	"roverd/nav"
	"roverd/nav/internal/linear"
)

// A Tracker works out where the odometry's frame lies on the map.
type Tracker struct {
	field       *Field
	likelihoods [256]uint8
	s           trackerData

	// Buffers for one scan.
	echoes    []echo
	residuals []residual
	segments  []segment
}

type trackerData struct {
	Origin     nav.Pose      // as matched
	Given      nav.Pose      // the origin by the start or the last hint
	Covariance linear.Matrix `json:"Spread"` // the covariance of the rover's pose
	Started    bool
	Odometry   nav.Pose // at the last scan
	Still      int      // scans since the rover last moved
	Phase      int      `json:"Turn"` // counts scans modulo searchEvery
	Depth      float64  // how far inside this map's walls echoes come from: 0 if it was drawn, more if it was scanned
	MeanScore  float64  `json:"Usual"` // the recent matches' score, for each echo
	Fit        float64
	LostScore  int `json:"Doubt"`
	Lost       bool
	Scale      wheelScale `json:"Gauge"`
	LocalMap   localMap   `json:"Sketch"`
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
	t := &Tracker{field: field, echoes: make([]echo, 0, maxEchoes), residuals: make([]residual, 0, maxEchoes)}
	if field != nil {
		t.likelihoods = field.likelihoods()
	} else {
		t.segments, t.s.LocalMap.Walls = make([]segment, 0, maxSegments), make([]segment, 0, maxSegments)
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
		Origin: origin, Given: origin, Started: true, Odometry: odometry, Depth: t.s.Depth, MeanScore: 1, Fit: t.s.Fit,
		Scale:      wheelScale{Counted: t.s.Scale.Counted, Missed: t.s.Scale.Missed},
		Covariance: diagonalCovariance(min(max(metres, 1e-3), maxSigmaMetres), min(max(radians, 1e-3), maxSigmaRadians)),
		LocalMap:   localMap{Walls: t.s.LocalMap.Walls[:0], Key: odometry, OdometryDrifts: t.s.LocalMap.OdometryDrifts},
	}
	if t.field == nil {
		t.s.Covariance = diagonalCovariance(1e-3, 1e-3)
	}
}

func plausible(p nav.Pose) bool { return math.Abs(p.X)+math.Abs(p.Y)+math.Abs(p.Yaw) < 1e9 }

// Update takes a scan: the odometry when it was taken, the sensor's mount, and
// the echoes in the rover's frame, in the order of their beams. An echo at the sensor is ignored.
func (t *Tracker) Update(odometry, sensor nav.Pose, scan []nav.Point) {
	if !plausible(odometry) || !plausible(sensor) {
		return
	}
	s := &t.s
	if !s.Started {
		s.Started, s.Odometry = true, odometry
	}
	step := s.Odometry.Relative(odometry)
	predicted := s.Origin.Compose(odometry)
	now := estimate{predicted, s.Covariance}
	s.Odometry, s.Still = odometry, min(s.Still+1, settleScans+1)
	if step.Norm()+math.Abs(step.Yaw) > 1e-5 {
		s.Still = 0
		now.predict(step)
		now.pose.Point = now.pose.Advance(s.Scale.missed(step.X), 0).Point
	}
	after := now
	if t.field == nil {
		after = t.matchLocalMap(&now, step, sensor.Point, scan)
	} else {
		t.echoes = thinScan(t.echoes, sensor.Point, scan)
		if len(t.echoes) >= minEchoes {
			after = t.matchMap(&now, step, sensor.Point)
		}
	}
	if v := after.covariance; !plausible(after.pose) || !(v[0][0] > 0 && v[1][1] > 0 && v[2][2] > 0 && v[0][0]+v[1][1]+v[2][2] < 1e3) {
		after = estimate{now.pose, diagonalCovariance(maxSigmaMetres, maxSigmaRadians)}
	}
	if t.field != nil && math.Abs(step.X) > 1e-3 {
		s.Scale.learn(step.X, &now, &after)
	}
	s.Covariance = after.covariance
	if after.pose != predicted {
		s.Origin = after.pose.Compose(odometry.Relative(nav.Pose{}))
	}
}

// Origin returns the odometry's frame on the map: the rover is at Origin().Compose(odometry).
func (t *Tracker) Origin() nav.Pose {
	if t.field == nil && !t.s.LocalMap.OdometryDrifts {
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
	t.s.LocalMap.Walls = t.s.LocalMap.Walls[:min(len(t.s.LocalMap.Walls), maxSegments)]
	return err
}
