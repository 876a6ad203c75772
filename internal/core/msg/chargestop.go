package msg

import (
	"roverd/nav"
	"roverd/nav/route"
)

// A ChargeStopRequest asks the planner where the rover should charge on the way that lies ahead.
// Energy is given as the metres that it would drive.
type ChargeStopRequest struct {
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
	// Begun says that the battery was earlier found to be enough for this route. If no stop helps, half the reserve may then be used.
	Begun bool `json:"begun,omitempty"`
}

// A ChargeVerdict says whether the rover has to stop and charge.
type ChargeVerdict string

// The verdicts.
const (
	Enough     ChargeVerdict = "enough"   // no charging before the goal
	Stopover   ChargeVerdict = "stopover" // charge on the way
	TooFar     ChargeVerdict = "too_far"  // the goal is out of range even with stops; Charger is the nearest, and within LastRange
	Stranded   ChargeVerdict = "stranded" // no charger is within LastRange
	PlanFailed ChargeVerdict = "failed"   // the planner failed
)

// A ChargeStop answers a ChargeStopRequest with the first stop.
type ChargeStop struct {
	Verdict ChargeVerdict `json:"verdict"`
	// Charger is the one to go to, among the request's. With Enough it is the nearest to the goal.
	Charger int `json:"charger"`
	// After is how many waypoints of Ahead to pass before turning off to the charger.
	After int `json:"after"`
	// Need is the metres from here to that charger by way of those waypoints, or, with Enough,
	// by way of the goal. The answer holds while the range covers what is left of them.
	Need    float64 `json:"need_m"`
	Message string  `json:"message,omitempty"` // why, unless the verdict is Enough
}
