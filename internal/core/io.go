package core

import (
	"time"

	"roverd/drive"
	"roverd/internal/command"
	"roverd/internal/event"
	"roverd/internal/mission"
	"roverd/internal/senses"
	"roverd/nav"
	"roverd/nav/guard"
	"roverd/nav/route"
)

// Inputs is all that reaches the core on one tick. The core keeps no scan, so their buffers can be reused.
type Inputs struct {
	Now        time.Duration     `json:"now"`             // monotonic
	Drive      *drive.Reading    `json:"drive,omitempty"` // nil if there is nothing new
	Scans      []senses.Scan     `json:"scans,omitempty"` // those that are new
	StopButton bool              `json:"stop_button,omitempty"`
	Charging   bool              `json:"charging,omitempty"` // a charger is connected
	Commands   []command.Command `json:"commands,omitempty"`
	Answers    []route.Answer    `json:"answers,omitempty"`   // to earlier Requests
	Estimates  []route.Answer    `json:"estimates,omitempty"` // to earlier Queries
}

// Outputs is all that leaves the core on one tick. Step reuses its slices.
type Outputs struct {
	Command  nav.Twist       `json:"command"` // after the guard
	Wheels   drive.Wheels    `json:"wheels"`  // the same, for each wheel
	Status   Status          `json:"status"`
	Requests []route.Request `json:"requests,omitempty"` // jobs for the planner
	// Queries ask the planner only whether there is a way, and how long it is; no route is replaced.
	Queries   []route.Request    `json:"queries,omitempty"`
	Published route.Publications `json:"published,omitzero"`
	Replies   []command.Reply    `json:"replies,omitempty"`
	Events    []event.Event      `json:"events,omitempty"`
}

// A Mode is the top level of the statechart.
type Mode string

// The modes.
const (
	OK       Mode = "OK"
	Failure  Mode = "Failure"
	Charging Mode = "Charging"
)

// Status says what the rover is doing, and why.
type Status struct {
	Mode     Mode             `json:"mode"`
	Activity mission.Activity `json:"activity"`
	Fault    string           `json:"fault"`
	Cause    string           `json:"cause,omitempty"` // of the fault
	HelpID   int              `json:"help_id"`
	State    string           `json:"state"` // the active states, joined by "/"
	Motion   mission.Motion   `json:"motion"`
	Guard    guard.Verdict    `json:"guard"`
	Mission  mission.Phase    `json:"mission"`
	Pose     nav.Pose         `json:"pose"`
	Route    route.State      `json:"route"`
}
