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
	"roverd/internal/core/mission"
	"roverd/internal/core/sensor"
	"roverd/internal/link/vda"
	"roverd/nav"
	"roverd/nav/guard"
)

// Options are what a link needs from its host.
type Options struct {
	Log     *slog.Logger
	Go      func(func()) // starts a goroutine
	Version string       // roverd's
}

// timing holds the waits that tests shorten.
type timing struct {
	firstRetry, lastRetry time.Duration
	steady                time.Duration // a connection that ends sooner counts as a failed attempt
	answer                time.Duration // for the broker to take or acknowledge anything
	keepAlive             time.Duration
	repeat                time.Duration // for which states repeat a notice
	calm                  time.Duration // between states that tell only of things that flicker
}

func usualTiming() timing {
	return timing{
		firstRetry: 500 * time.Millisecond, lastRetry: 30 * time.Second, steady: 5 * time.Second, answer: 10 * time.Second,
		keepAlive: 10 * time.Second, repeat: time.Minute, calm: 500 * time.Millisecond,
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

	// The loop's own.
	now       vda.Snapshot
	begun     bool
	requested bool // a state

	closing context.Context // ends when it is time to say goodbye
	leave   func()
	alive   context.Context // ends when there is no more time for that
	abort   func()
	done    chan struct{}
}

// Start returns at once, and connects in the background for as long as it takes.
func Start(rover *setup.Rover, options Options) (*Link, error) {
	return start(rover, options, usualTiming())
}

func start(rover *setup.Rover, options Options, t timing) (*Link, error) {
	if _, err := readAccess(rover.Config.Ground); err != nil {
		return nil, err
	}
	l := &Link{
		config: rover.Config.Ground, log: options.Log, timing: t, vehicle: vda.New(rover, options.Version),
		outbox: outbox{wake: make(chan struct{}, 1)}, done: make(chan struct{}),
	}
	if l.log == nil {
		l.log = slog.New(slog.DiscardHandler)
	}
	l.alive, l.abort = context.WithCancel(context.Background())
	l.closing, l.leave = context.WithCancel(l.alive)
	if options.Go == nil {
		go l.run()
	} else {
		options.Go(l.run)
	}
	return l, nil
}

// Feed gives a tick the state of the link, and the next few messages.
func (l *Link) Feed(in *core.Inputs) {
	in.Link = l.outbox.show()
	for sample := range in.Samples.Of(sensor.Battery) {
		l.now.Volts = sample.Battery.Volts
	}
	before := len(in.Orders)
	in.Orders = l.inbox.take(in.Orders)
	for _, m := range in.Orders[before:] {
		l.requested = l.requested || holds(m, fleet.StateRequest)
		if holds(m, fleet.FactsheetRequest) {
			l.outbox.requestFactsheet()
		}
	}
}

// Take notes what a tick has to tell the fleet manager.
func (l *Link) Take(out *core.Outputs, mind *core.Core) {
	if out.OrderNews || !l.begun {
		l.now.Report = mind.OrderReport()
	}
	l.note(out, mind.Glimpse().Moving)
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

	news := nothing
	switch {
	case !l.begun, l.requested, out.OrderNews, len(out.Notices) > 0, otherFaults, a.Fault != b.Fault, a.HelpRequested != b.HelpRequested,
		a.Mode != b.Mode, a.Paused != b.Paused, a.Mission != b.Mission, (a.Motion == mission.Manual) != (b.Motion == mission.Manual):
		news = event
	case was.Driving() != now.Driving(), was.Halted != now.Halted, otherWaits, a.State != b.State, a.Cause != b.Cause,
		a.Placed != b.Placed, (a.Battery < 0) != (b.Battery < 0):
		news = flicker
	}
	l.begun, l.requested = true, false
	l.outbox.put(now, out.Notices, news)
}

// keep returns a list that nobody changes, with the contents of one that the core will reuse.
func keep(kept, reused []string) (list []string, changed bool) {
	if slices.Equal(kept, reused) {
		return kept, false
	}
	return slices.Clone(reused), true
}

// Close publishes what is waiting and OFFLINE, and disconnects, within half a second.
func (l *Link) Close() {
	l.leave()
	defer l.abort()
	select {
	case <-l.done:
	case <-time.After(500 * time.Millisecond):
	}
}
