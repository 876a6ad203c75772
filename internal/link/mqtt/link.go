// Package mqtt links a rover to a fleet manager, by VDA 5050 over MQTT.
package mqtt

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/fleet"
	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
	"roverd/internal/link/vda"
	"roverd/nav"
	"roverd/nav/guard"
)

// timing holds the waits that tests shorten.
type timing struct {
	firstRetry, lastRetry time.Duration
	steady                time.Duration // a connection that ends sooner counts as a failed attempt
	timeout               time.Duration // for the broker to accept or acknowledge anything
	keepAlive             time.Duration
	repeat                time.Duration // how long states keep repeating a notice
	minInterval           time.Duration // the least time between states with only rate-limited changes
}

func defaultTiming() timing {
	return timing{
		firstRetry: 500 * time.Millisecond, lastRetry: 30 * time.Second, steady: 5 * time.Second, timeout: 10 * time.Second,
		keepAlive: 10 * time.Second, repeat: time.Minute, minInterval: 500 * time.Millisecond,
	}
}

// A Link is the connection to the broker. One goroutine calls Feed and Take, in turn.
type Link struct {
	config  config.Ground
	log     *slog.Logger
	timing  timing
	vehicle *vda.Vehicle
	inbox   inbox
	outbox  outbox

	// Only the control loop uses these.
	now            vda.Snapshot
	begun          bool
	stateRequested bool

	closing    context.Context // ends when Close is called
	beginClose func()
	alive      context.Context // ends when Close stops waiting for a clean disconnection
	abort      func()
	done       chan struct{}
}

// Start returns at once, and keeps trying to connect in the background.
func Start(rover *setup.Rover, version string, log *slog.Logger, spawn func(func())) (*Link, error) {
	return start(rover, version, log, spawn, defaultTiming())
}

func start(rover *setup.Rover, version string, log *slog.Logger, spawn func(func()), t timing) (*Link, error) {
	if _, err := readAccess(rover.Config.Ground); err != nil {
		return nil, err
	}
	l := &Link{
		config: rover.Config.Ground, log: log, timing: t, vehicle: vda.New(rover, version),
		outbox: outbox{wake: make(chan struct{}, 1)}, done: make(chan struct{}),
	}
	l.alive, l.abort = context.WithCancel(context.Background())
	l.closing, l.beginClose = context.WithCancel(l.alive)
	spawn(l.run)
	return l, nil
}

// Feed gives a tick the state of the link, and the next few messages.
func (l *Link) Feed(in *core.Inputs) {
	in.Link = l.outbox.linkState()
	before := len(in.Orders)
	in.Orders = l.inbox.take(in.Orders)
	for _, m := range in.Orders[before:] {
		l.stateRequested = l.stateRequested || hasAction(m, fleet.StateRequest)
		if hasAction(m, fleet.FactsheetRequest) {
			l.outbox.requestFactsheet()
		}
	}
}

// Take notes what a tick has to tell the fleet manager.
func (l *Link) Take(in *core.Inputs, out *core.Outputs, c *core.Core) {
	for sample := range in.Samples.Of(sensor.Battery) {
		l.now.Volts = sample.Battery.Volts
	}
	if out.OrderNews || !l.begun {
		l.now.Report = c.OrderReport()
	}
	l.note(out, c.Telemetry().Moving)
}

func (l *Link) note(out *core.Outputs, moving nav.Twist) {
	was, now := l.now, &l.now
	now.Status, now.Moving = out.Status, moving
	a, b := &was.Status, &now.Status
	now.Halted = b.Guard == guard.Blocked || b.Guard == guard.Braking && out.Command == nav.Twist{}
	if b.Battery < 0 {
		now.Volts = 0
	}
	var otherFaults, otherWaits bool
	b.Pending = nil
	b.Others, otherFaults = keep(a.Others, b.Others)
	b.WaitingFor, otherWaits = keep(a.WaitingFor, b.WaitingFor)

	change := unchanged
	switch {
	case !l.begun, l.stateRequested, out.OrderNews, len(out.Notices) > 0, otherFaults, a.Fault != b.Fault, a.HelpRequested != b.HelpRequested,
		a.Mode != b.Mode, a.Paused != b.Paused, a.Mission != b.Mission, (a.Motion == msg.Manual) != (b.Motion == msg.Manual):
		change = immediate
	case was.Driving() != now.Driving(), was.Halted != now.Halted, otherWaits, a.State != b.State, a.Cause != b.Cause,
		a.Placed != b.Placed, (a.Battery < 0) != (b.Battery < 0):
		change = rateLimited
	}
	l.begun, l.stateRequested = true, false
	l.outbox.put(now, out.Notices, change)
}

// keep returns an immutable copy of a list that the core will reuse. It allocates only if the list has changed.
func keep(kept, reused []string) (list []string, changed bool) {
	if slices.Equal(kept, reused) {
		return kept, false
	}
	return slices.Clone(reused), true
}

// Close publishes what is waiting and OFFLINE, and disconnects, within half a second.
func (l *Link) Close() {
	l.beginClose()
	defer l.abort()
	select {
	case <-l.done:
	case <-time.After(500 * time.Millisecond):
	}
}
