package locate

import (
	"roverd/nav"
	"roverd/nav/grid"
)

// A Query asks where on a map one view was taken.
type Query struct {
	ID     int         `json:"id"`
	Points []nav.Point `json:"points"`          // the echoes, in the rover's frame
	Sensor nav.Point   `json:"sensor"`          // where their beams begin, in the same frame
	Hints  []nav.Pose  `json:"hints,omitempty"` // where the rover often stands, such as at a charger
	Near   *nav.Point  `json:"near,omitempty"`  // the rover is within about 4 m of it
}

// A Verdict says how a search ended.
type Verdict string

// The verdicts.
const (
	Found     Verdict = "found"
	Ambiguous Verdict = "ambiguous" // several places fit
	Nowhere   Verdict = "nowhere"
)

// A Finding answers the Query with the same ID.
type Finding struct {
	ID      int      `json:"id"`
	Verdict Verdict  `json:"verdict"`
	Pose    nav.Pose `json:"pose"`    // only if Found
	Message string   `json:"message"` // for people
}

// Search looks for the rover on the whole map.
func Search(_ *grid.Map, q Query) Finding { return Finding{ID: q.ID, Verdict: Nowhere} }
