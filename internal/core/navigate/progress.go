package navigate

import (
	"roverd/nav"
	"roverd/nav/route"
)

// RouteAhead describes what is left of the current leg, the mission's or an errand's.
type RouteAhead struct {
	Leg     int // differs for every Goto and errand; 0: there is none
	Plan    int // differs for every route that was planned at a standstill; 0: there is none yet
	Version int
	Passed  int // waypoints of the route
	Ahead   []route.Waypoint
	Left    float64 // metres
	OnEdge  route.Edge
	Final   bool // nothing is to be driven after it
}

// RouteAhead returns what is left of the current leg.
func (n *Navigator) RouteAhead() RouteAhead {
	l := &n.s.Leg
	w := RouteAhead{Leg: l.Number, OnEdge: l.OnEdge}
	if l.Routed {
		in := n.s.Manager.Route()
		w.Plan, w.Version, w.Ahead, w.Left = n.s.Plans, in.Version, n.s.Manager.Ahead(), n.s.Follower.Left()
		w.Passed = len(in.Waypoints) - len(w.Ahead)
		w.Final = l.Kind == FinalLeg || l.Kind == OrderLeg && n.env.Orders.EndsAt(l.Course.End)
	}
	return w
}

// AppendBand appends the way that the rover means to take over the next few metres, on the map.
func (n *Navigator) AppendBand(points []nav.Point) []nav.Point {
	if !n.s.Leg.Routed {
		return points
	}
	return n.s.Follower.AppendBand(points)
}

// AppendRoute appends the waypoints of the route that is being driven, if one is.
func (n *Navigator) AppendRoute(points []nav.Point) []nav.Point {
	if n.s.Leg.Routed {
		waypoints := n.s.Manager.Route().Waypoints
		for i := range waypoints {
			points = append(points, waypoints[i].Point)
		}
	}
	return points
}

// Progress is how far the mission's leg has got, as the state file has it. Routes are not kept, but planned anew.
type Progress struct {
	Leg      int            `json:"leg,omitempty"`
	Rest     route.Mission  `json:"rest"`
	NextRow  int            `json:"next_row,omitempty"`
	OnEdge   route.Edge     `json:"on_edge,omitzero"`
	StopLine route.Waypoint `json:"stop_line,omitzero"`
	Held     bool           `json:"held,omitempty"`
}

// Progress returns what Recall needs. An errand is not part of it.
func (n *Navigator) Progress() Progress {
	l := n.missionLeg()
	return Progress{Leg: l.Number, Rest: l.Rest, NextRow: l.NextRow, OnEdge: n.s.Leg.OnEdge, StopLine: l.StopLine, Held: l.Held}
}

// Recall restores a leg from before a restart into a new navigator.
func (n *Navigator) Recall(kind Kind, p Progress) {
	n.s.Legs = p.Leg
	n.s.Leg = leg{Kind: kind, Number: p.Leg, Rest: p.Rest, NextRow: p.NextRow, OnEdge: p.OnEdge, StopLine: p.StopLine, Held: p.Held}
	n.Replan("the mission continues after a restart")
}

func (n *Navigator) missionLeg() *leg {
	if n.s.Errand != nil {
		return &n.s.Errand.MissionLeg
	}
	return &n.s.Leg
}
