// Package msg holds the plain values that pass between the core's parts, and between the core and
// the outside: requests for motion, jobs, and messages to peers and to the fleet manager.
package msg

import "roverd/nav"

// A Kind says what a message between rovers means.
type Kind string

// From a rover that needs help.
const (
	Call    Kind = "call"    // who can come?
	Assign  Kind = "assign"  // you are my helper
	Accept  Kind = "accept"  // you are authenticated; Notices are for the fleet manager
	Refuse  Kind = "refuse"  // you are not my helper
	Release Kind = "release" // you are no longer needed
)

// From a rover that was called.
const (
	Offer   Kind = "offer"   // I can come
	Decline Kind = "decline" // I cannot, or no longer
	Coming  Kind = "coming"  // Left metres of route to go
	Arrived Kind = "arrived"
)

// A Peer is a message between two rovers.
type Peer struct {
	// Peer is the other rover. On receipt the transport sets it, to the rover that has proved to be the sender.
	Peer    int      `json:"peer"`
	Kind    Kind     `json:"kind"`
	Pose    nav.Pose `json:"pose"` // the sender's
	Left    float64  `json:"left_m,omitempty"`
	Notices []Notice `json:"notices,omitempty"`
}

// A Topic says what a notice is about.
type Topic string

// The topics.
const (
	Completed   Topic = "completed"
	Report      Topic = "report"
	Failure     Topic = "failure"
	HelpRequest Topic = "help_request"
	Cleared     Topic = "cleared"
)

// A Notice is a message to the fleet manager.
type Notice struct {
	Seq   int    `json:"seq"`   // counts up, also across restarts
	Rover int    `json:"rover"` // whom it is about; a helper carries those of others
	Topic Topic  `json:"topic"`
	Fault string `json:"fault,omitempty"`
	Text  string `json:"text"`
}

// A Link is the state of the connection to the fleet manager.
type Link struct {
	Up        bool `json:"up,omitempty"`
	Failures  int  `json:"failures,omitempty"`  // reconnections that have failed in a row
	Delivered int  `json:"delivered,omitempty"` // the Seq of the last notice that the fleet manager has acknowledged
}
