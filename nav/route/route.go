// Package route describes routes, and manages the one in force.
//
// A Manager never waits: it hands out a Request, someone plans off the control
// loop, and the Answer comes back on a later tick.
package route

import (
	"bytes"
	"errors"
	"fmt"
	"image/png"
	"math"
	"slices"

	"roverd/nav"
)

// A Waypoint is one point of a route.
type Waypoint struct {
	nav.Point
	Label     string  `json:"label,omitempty"`
	Stop      bool    `json:"stop,omitempty"`       // stand here until told to go on
	NoSkip    bool    `json:"no_skip,omitempty"`    // may not be left out when the way is blocked
	LeftOpen  float64 `json:"left_open,omitempty"`  // metres known to be open to the left
	RightOpen float64 `json:"right_open,omitempty"` // and to the right

	// The planner fills in the rest, so that an update can start where the rover has got to.

	Visit string `json:"visit,omitempty"` // the checkpoint or goal that is visited here
	Row   int    `json:"row,omitempty"`   // of a waypoint list, numbered so that the next to be driven is Row+1; 0 if from none
	Edge  Edge   `json:"edge,omitzero"`   // the graph edge that leads here, if one does
}

// An Edge names a graph edge by its nodes, in the direction in which the rover entered it.
// Waypoints that retreat along a closed edge keep that direction.
type Edge struct {
	From string `json:"from"`
	To   string `json:"to"`
}

// A Route is a way from a start to a goal. Once made, it is never changed.
type Route struct {
	Version   int        `json:"version"` // issued by the planner; later routes have higher ones
	Waypoints []Waypoint `json:"waypoints"`
	Labels    []string   `json:"labels"` // graph nodes or places passed, in order
	Stats     Stats      `json:"stats"`
	Picture   Picture    `json:"picture"`
}

// Stats sums a route up.
type Stats struct {
	Length    float64 `json:"length_m"`
	Waypoints int     `json:"waypoints"`
	Time      float64 `json:"time_sec"`
	Energy    float64 `json:"energy_wh"`
}

// EncodingPNG is the one encoding that a route's picture may have.
const EncodingPNG = "png"

// A Picture is a drawing of a route.
type Picture struct {
	Encoding string `json:"encoding"`
	Length   int    `json:"length"` // of Data, in bytes, as it left the planner
	Data     []byte `json:"data"`
}

// A Mission says where a route is to go.
type Mission struct {
	Start       string     `toml:"start_label"           json:"start_label"` // "": where the rover stands
	Goal        string     `toml:"goal_label"            json:"goal_label"`
	Position    *nav.Point `toml:"goal"                  json:"goal,omitempty"` // instead of Goal
	Checkpoints []string   `toml:"checkpoint_labels"     json:"checkpoint_labels"`
	KeepOrder   bool       `toml:"keep_checkpoint_order" json:"keep_checkpoint_order"`
}

// A Request asks the planner for a route.
type Request struct {
	ID      int      `json:"id"` // differs for every attempt
	Reason  string   `json:"reason"`
	From    nav.Pose `json:"from"`    // where the rover stands
	Mission Mission  `json:"mission"` // what is still to be done

	// Direct marks an errand to Mission.Position, which uses no row of a waypoint list.
	Direct bool `json:"direct,omitempty"`

	// Course, if there is one, stands in for Mission: its points are visited in turn, each by its Visit,
	// in straight lines where those are free.
	Course []Waypoint `json:"course,omitempty"`

	Keepouts []string    `json:"keepouts,omitempty"` // names of the zones in force
	NextRow  int         `json:"next_row,omitempty"` // one more than the last Row passed; 0: none
	OnEdge   Edge        `json:"on_edge,omitzero"`   // the graph edge that the rover is driving along
	Released *nav.Point  `json:"released,omitempty"` // the stop line that the rover has just been told to pass
	Closed   []Edge      `json:"closed,omitempty"`   // edges not to use, in either direction
	Seen     []nav.Point `json:"seen,omitempty"`     // obstacles that the LiDARs have found
}

// An Outcome says how a request ended.
type Outcome string

// The outcomes of a request.
const (
	Planned    Outcome = "planned"
	Failed     Outcome = "failed"      // the planner broke down; worth another attempt
	NoWay      Outcome = "no_way"      // there is no route
	InvalidMap Outcome = "invalid_map" // a place is unknown, off the map or on an obstacle
)

// An Answer is the planner's reply to one request.
type Answer struct {
	ID      int     `json:"id"`
	Outcome Outcome `json:"outcome"`
	Message string  `json:"message,omitempty"` // the cause, unless Planned
	Route   Route   `json:"route"`
}

func (r *Route) validate() error {
	if len(r.Waypoints) == 0 {
		return errors.New("the route is empty")
	}
	for i, w := range r.Waypoints {
		if !w.Finite() || !finite(w.LeftOpen, w.RightOpen) {
			return fmt.Errorf("waypoint %d holds a number that is not finite", i+1)
		}
	}
	if !finite(r.Stats.Length, r.Stats.Time, r.Stats.Energy) {
		return errors.New("the statistics hold a number that is not finite")
	}
	return r.Picture.validate()
}

func (p *Picture) validate() error {
	if p.Encoding != EncodingPNG {
		return fmt.Errorf("the picture's encoding is %q, not %q", p.Encoding, EncodingPNG)
	}
	if p.Length != len(p.Data) {
		return fmt.Errorf("the picture's length is %d bytes, not the stated %d", len(p.Data), p.Length)
	}
	if _, err := png.DecodeConfig(bytes.NewReader(p.Data)); err != nil {
		return fmt.Errorf("the picture's encoding is wrong: %w", err)
	}
	return nil
}

func finite(numbers ...float64) bool {
	return !slices.ContainsFunc(numbers, func(n float64) bool { return math.IsNaN(n) || math.IsInf(n, 0) })
}
