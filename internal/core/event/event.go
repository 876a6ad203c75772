// Package event carries what the core has to tell people. The core may not
// write anywhere, so it returns events and whoever drives it logs them.
package event

import (
	"fmt"
	"log/slog"
	"strings"
	"time"

	"roverd/fsm"
)

// A Kind says what an event is about.
type Kind string

// The kinds of event.
const (
	Transition Kind = "state"
	Fault      Kind = "fault"
	Route      Kind = "route"
	Visit      Kind = "visit"
	Report     Kind = "report"
	Guard      Kind = "guard"
	Command    Kind = "command"
	Order      Kind = "order"
	Help       Kind = "help"
	Energy     Kind = "energy"
	Breach     Kind = "breach"
	Mark       Kind = "mark"
	Restart    Kind = "restart"
)

// An Event is one thing that happened.
type Event struct {
	At    time.Duration `json:"at"`
	Level slog.Level    `json:"level"`
	Kind  Kind          `json:"kind"`
	// Subject is for programs: the state entered, the fault begun or the label visited.
	Subject string `json:"subject,omitempty"`
	Text    string `json:"text"`
}

// A Log gathers the events of one tick.
type Log struct {
	Now    time.Duration
	Events []Event
}

// Addf records an event.
func (l *Log) Addf(level slog.Level, kind Kind, subject, format string, args ...any) {
	l.Events = append(l.Events, Event{At: l.Now, Level: level, Kind: kind, Subject: subject, Text: fmt.Sprintf(format, args...)})
}

// Change records a change in a statechart, with its reason.
func (l *Log) Change(c fsm.Change) {
	level, move := slog.LevelInfo, c.From+" -> "+c.To
	switch {
	case c.From == "":
		level, move = slog.LevelDebug, strings.TrimSpace("-> "+c.To)
	case c.To == "":
		move = strings.TrimSpace(c.From + " ended " + c.Output)
	}
	l.Addf(level, Transition, c.To, "%s: %s (%s)", c.Machine, move, c.Reason)
}
