package core

import (
	"time"

	"roverd/battery"
	"roverd/drive"
	"roverd/internal/core/command"
	"roverd/internal/core/energy"
	"roverd/internal/core/estimate"
	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/nav"
	"roverd/nav/relocate"
	"roverd/nav/route"
)

// Inputs is all that reaches the core on one tick. The core keeps no scan, so their buffers can be reused.
type Inputs struct {
	Now         time.Duration    `json:"now"`               // monotonic
	Drive       *drive.Reading   `json:"drive,omitempty"`   // nil if there is nothing new
	Battery     *battery.Reading `json:"battery,omitempty"` // the same
	Scans       []estimate.Scan  `json:"scans,omitempty"`   // those that are new
	Pace        Pace             `json:"pace,omitzero"`
	StopButton  bool             `json:"stop_button,omitempty"`
	DockContact bool             `json:"dock_contact,omitempty"`

	Commands []command.Command `json:"commands,omitempty"`
	Link     msg.Link          `json:"link,omitzero"`
	Messages []msg.Peer        `json:"messages,omitempty"`
	Orders   []fleet.Message   `json:"orders,omitempty"`

	Answers     []route.Answer     `json:"answers,omitempty"`     // to earlier Requests
	Estimates   []route.Answer     `json:"estimates,omitempty"`   // to earlier Queries
	Itineraries []energy.Itinerary `json:"itineraries,omitempty"` // to earlier Questions
	Findings    []relocate.Finding `json:"findings,omitempty"`    // of earlier Searches
}

// Pace says how well the loop keeps time. The core only passes it on.
type Pace struct {
	Late     float64 `json:"late_sec"`     // of this tick
	MaxLate  float64 `json:"max_late_sec"` // of any so far
	Overruns int     `json:"overruns"`     // ticks that were missed
}

// Reset empties the inputs for a new tick, and keeps their buffers.
func (in *Inputs) Reset(now time.Duration) {
	*in = Inputs{
		Now: now, Scans: in.Scans[:0], Commands: in.Commands[:0], Messages: in.Messages[:0], Orders: in.Orders[:0],
		Answers: in.Answers[:0], Estimates: in.Estimates[:0], Itineraries: in.Itineraries[:0], Findings: in.Findings[:0],
	}
}

// Outputs is all that leaves the core on one tick. Step reuses its slices.
type Outputs struct {
	Command nav.Twist    `json:"command"`          // after the guard
	Wheels  drive.Wheels `json:"wheels"`           // the same, for each wheel
	Panels  bool         `json:"panels,omitempty"` // are to be open
	Status  Status       `json:"status"`

	Requests []route.Request `json:"requests,omitempty"` // jobs for the planner
	// Queries ask the planner only whether there is a way, and how long it is; no route is replaced.
	Queries   []route.Request   `json:"queries,omitempty"`
	Questions []energy.Question `json:"questions,omitempty"` // and these, where to charge
	Searches  []relocate.Query  `json:"searches,omitempty"`  // of the whole map, for the rover
	Restarts  []Restart         `json:"restarts,omitempty"`
	Remember  bool              `json:"remember,omitempty"`   // Memory has changed, and is to be stored
	OrderNews bool              `json:"order_news,omitempty"` // OrderReport has changed

	Published route.Publications `json:"published,omitzero"`
	Replies   []command.Reply    `json:"replies,omitempty"`
	Messages  []msg.Peer         `json:"messages,omitempty"`
	Notices   []msg.Notice       `json:"notices,omitempty"` // for the ground; repeated after the link has been down
	Events    []event.Event      `json:"events,omitempty"`
}

// A Device is something that can be restarted.
type Device string

// The devices.
const (
	Drive   Device = "drive"
	Lidar   Device = "lidar"
	Battery Device = "battery"
)

// A Restart asks for a device to be closed, opened and set up again, with its alarms cleared.
type Restart struct {
	Device Device `json:"device"`
	Sensor int    `json:"sensor,omitempty"` // which LiDAR
}
