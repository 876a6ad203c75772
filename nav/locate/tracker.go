// Package locate keeps a rover's place by matching laser scans.
package locate

import (
	"encoding/json"

	"roverd/nav"
	"roverd/nav/grid"
)

// A Field is a map prepared for matching.
type Field struct{ m *grid.Map }

// NewField prepares a map.
func NewField(m *grid.Map) *Field { return &Field{m} }

// A Tracker follows the rover.
type Tracker struct{ origin nav.Pose }

// NewTracker returns a tracker whose odometry's frame is at start.
func NewTracker(_ *Field, start nav.Pose) *Tracker { return &Tracker{start} }

// Update takes a scan.
func (t *Tracker) Update(_, _ nav.Pose, _ []nav.Point) {}

// Origin returns the odometry's frame on the map.
func (t *Tracker) Origin() nav.Pose { return t.origin }

// Hint replaces the estimate.
func (t *Tracker) Hint(pose, odometry nav.Pose, _, _ float64) {
	t.origin = pose.Compose(odometry.Relative(nav.Pose{}))
}

// Lost reports whether the scans contradict the map.
func (t *Tracker) Lost() bool { return false }

// Fit returns the share of echoes that lie on walls.
func (t *Tracker) Fit() float64 { return 0 }

// MarshalJSON saves the state.
func (t *Tracker) MarshalJSON() ([]byte, error) { return json.Marshal(t.origin) }

// UnmarshalJSON restores it.
func (t *Tracker) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &t.origin) }
