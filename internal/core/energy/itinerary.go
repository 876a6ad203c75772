package energy

import (
	"roverd/nav"
	"roverd/nav/route"
)

// A Question asks the planner where the rover should charge on the way that lies ahead.
// Energy is given as the metres that it would drive.
type Question struct {
	ID   int      `json:"id"`
	From nav.Pose `json:"from"`
	// Ahead is what is left of the route in force; it is empty if the rover has nowhere to go.
	Ahead    []route.Waypoint `json:"ahead,omitempty"`
	OnEdge   route.Edge       `json:"on_edge,omitzero"`
	Keepouts []string         `json:"keepouts,omitempty"`
	Chargers []nav.Point      `json:"chargers"` // where docking begins, for each

	Range     float64 `json:"range_m"`      // down to the reserve; negative below it
	LastRange float64 `json:"last_range_m"` // with the reserve spent too
	FullRange float64 `json:"full_range_m"` // of a full battery, down to the reserve
	// Final says that nothing is to be driven after the goal, which may then lie out of every charger's reach.
	Final bool `json:"final,omitempty"`
	// Begun says that the battery was once found to cover this way. If no stop helps, half the reserve may then be used.
	Begun bool `json:"begun,omitempty"`
}

// A Verdict is the gist of an Itinerary.
type Verdict string

// The verdicts.
const (
	Enough   Verdict = "enough"   // no charging before the goal
	Stopover Verdict = "stopover" // charge on the way
	TooFar   Verdict = "too_far"  // no stops would do; Charger is the nearest, and within LastRange
	Stranded Verdict = "stranded" // no charger is within LastRange
	Failed   Verdict = "failed"   // the planner broke down
)

// An Itinerary answers a Question, as far as the first stop.
type Itinerary struct {
	ID      int     `json:"id"`
	Verdict Verdict `json:"verdict"`
	Charger int     `json:"charger"` // index of the one to go to; with Enough, of the nearest to the goal
	// After is how many waypoints of Ahead to pass before turning off to the charger.
	After int `json:"after"`
	// Need is the metres from here to that charger by way of those waypoints, or, with Enough,
	// by way of the goal. The itinerary holds while the range covers what is left of them.
	Need    float64 `json:"need_m"`
	Message string  `json:"message,omitempty"` // why, unless the verdict is Enough
}
