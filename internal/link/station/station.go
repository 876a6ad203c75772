// Package station connects the control loop to the operators who watch or command the rover.
// Feed and Take are the loop's: they never wait, and allocate nothing on a steady tick.
// Any goroutine may call the other methods.
package station

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/command"
)

// Options are a station's dependencies.
type Options struct {
	Log       *slog.Logger // must not block
	Simulated bool
	Go        func(work func()) // starts a goroutine
	// Load reads the configuration again, off the loop. Retune then puts it in force, within Feed.
	Load   func() (*setup.Rover, error)
	Retune func(*setup.Rover) error
}

// A Station serves one loop.
type Station struct {
	options Options
	rover   *setup.Rover  // as it was at the start
	ended   chan struct{} // closed when Run returns

	queue     chan *request
	stop      atomic.Pointer[request]
	drive     atomic.Pointer[request]
	reloading chan struct{} // holds a token while the configuration is read
	fed       []*request    // used only by the loop: requests that the core has yet to answer
	lastID    int
	done      atomic.Int64
	refused   atomic.Int64

	history poseHistory   // used only by the loop
	ticks   int64         // likewise
	first   chan struct{} // closed once there is a view
	viewMu  sync.Mutex    // the loop uses TryLock, so that it never waits
	view    view

	outbox outbox
	hub    hub
}

// New returns a station. Its subscribers hear nothing until Run is called.
func New(rover *setup.Rover, options Options) *Station {
	return &Station{
		options: options, rover: rover, ended: make(chan struct{}), first: make(chan struct{}),
		queue: make(chan *request, maxQueued), reloading: make(chan struct{}, 1),
		view:   view{scans: make([]placedScan, len(rover.Core.Estimate.Lidars))},
		outbox: outbox{queue: make(chan publication, maxPublications)},
		hub:    hub{subscribers: map[chan Message]struct{}{}, latest: map[Topic]Message{}},
	}
}

// Run publishes until ctx ends. It then ends every subscription, and answers whoever still waits.
func (s *Station) Run(ctx context.Context) {
	defer close(s.ended)
	defer s.hub.close()
	ticker := time.NewTicker(viewPeriod)
	defer ticker.Stop()
	var shown int64
	for {
		select {
		case <-ctx.Done():
			return
		case n := <-s.outbox.queue:
			s.encodeAndPublish(n)
		case <-ticker.C:
			// A loop that hangs must not look alive.
			if v := s.copyView(); v.ticks > shown {
				shown = v.ticks
				publish(s, StatusTopic, s.statusOf(&v))
				publish(s, SceneTopic, v.scene())
			}
		}
	}
}

// Feed adds the commands that are waiting to a tick's inputs.
func (s *Station) Feed(in *core.Inputs) {
	// A stop is taken first and fed last, so that no reset from before it can undo it.
	stop := s.stop.Swap(nil)
	for range len(s.queue) {
		s.feed(in, <-s.queue)
	}
	s.feed(in, s.drive.Swap(nil))
	s.feed(in, stop)
}

// Take takes what a tick has brought. It keeps nothing that points into its arguments.
func (s *Station) Take(in *core.Inputs, out *core.Outputs, c *core.Core) {
	s.ticks++
	s.history.add(in.Now, out.Status.Pose)
	s.outbox.post(out)
	s.noteReplies(out.Replies)
	if !s.viewMu.TryLock() {
		return
	}
	if s.view.ticks == 0 {
		close(s.first)
	}
	s.updateView(in, out, c)
	s.viewMu.Unlock()
	s.answer() // after the view's update, so that a status request that follows a reply shows the command's effect
}

// Do sends a command to the core, and returns nil or why it was not carried out. It waits for a limited time.
func (s *Station) Do(ctx context.Context, cmd command.Command) error {
	err := s.do(ctx, cmd)
	if err == nil {
		s.done.Add(1)
	} else {
		s.refused.Add(1)
	}
	return err
}

// Counts says how much the station has been used.
type Counts struct {
	Done, Refused        int64 // commands
	Subscribers, Dropped int64 // now, and for being too slow
	Lost                 int64 // events and route states for which there was no room
}

// Counts returns the figures so far.
func (s *Station) Counts() Counts {
	s.hub.mu.Lock()
	defer s.hub.mu.Unlock()
	return Counts{s.done.Load(), s.refused.Load(), int64(len(s.hub.subscribers)), s.hub.dropped, s.outbox.lost.Load()}
}
