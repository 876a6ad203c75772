package core

import (
	"time"

	"roverd/drive"
	"roverd/internal/core/command"
	"roverd/internal/core/event"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
	"roverd/internal/site"
	"roverd/nav"
	"roverd/nav/route"
)

// Inputs is all that reaches the core on one tick. The core keeps no scan, so their buffers can be reused.
type Inputs struct {
	Now         time.Duration  `json:"now"`               // monotonic
	Samples     sensor.Samples `json:"samples,omitempty"` // all that have come since the last tick
	Pace        Pace           `json:"pace,omitzero"`
	StopButton  bool           `json:"stop_button,omitempty"`
	DockContact bool           `json:"dock_contact,omitempty"`

	Commands []command.Command `json:"commands,omitempty"`
	Link     msg.Link          `json:"link,omitzero"`
	Messages []msg.Peer        `json:"messages,omitempty"`
	Orders   []fleet.Message   `json:"orders,omitempty"`
	Results  []msg.JobResult   `json:"results,omitempty"` // of earlier jobs
	Site     *site.Edit        `json:"site,omitempty"`    // the core keeps it, so it must not change
}

// Pace says how well the loop keeps time. The core only passes it on.
type Pace struct {
	Late     float64 `json:"late_sec"`     // of this tick
	MaxLate  float64 `json:"max_late_sec"` // of any so far
	Overruns int     `json:"overruns"`     // ticks that were missed
}

// Reset empties the inputs for a new tick, and keeps their buffers.
func (in *Inputs) Reset(now time.Duration) {
	*in = Inputs{Now: now, Samples: in.Samples[:0], Commands: in.Commands[:0], Messages: in.Messages[:0], Orders: in.Orders[:0], Results: in.Results[:0]}
}

// Outputs is all that leaves the core on one tick. Step reuses its slices.
type Outputs struct {
	Command nav.Twist    `json:"command"`          // after the guard
	Wheels  drive.Wheels `json:"wheels"`           // the same, for each wheel
	Panels  bool         `json:"panels,omitempty"` // are to be open
	Status  Status       `json:"status"`

	Jobs      []msg.Job   `json:"jobs,omitempty"`
	Cancelled []msg.JobID `json:"cancelled,omitempty"`  // earlier jobs whose results are no longer wanted
	Restart   []sensor.ID `json:"restart,omitempty"`    // devices to close, open and set up again, with their alarms cleared
	Remember  bool        `json:"remember,omitempty"`   // Memory has changed, and is to be stored
	OrderNews bool        `json:"order_news,omitempty"` // OrderReport has changed

	Published route.Publications `json:"published,omitzero"`
	Replies   []command.Reply    `json:"replies,omitempty"`
	Messages  []msg.Peer         `json:"messages,omitempty"`
	Notices   []msg.Notice       `json:"notices,omitempty"` // for the fleet manager; repeated after the link has been down
	Events    []event.Event      `json:"events,omitempty"`
}

// RouteRequests returns the routes that the tick asks the planner for.
func (out *Outputs) RouteRequests() (requests []*route.Request) {
	for _, job := range out.Jobs {
		if job.Kind == msg.PlanJob && job.Route != nil {
			requests = append(requests, job.Route)
		}
	}
	return requests
}
