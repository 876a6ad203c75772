package station

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/command"
)

const (
	maxQueued = 32
	// maxQueueTime is how long a command may wait for the loop.
	maxQueueTime = 2 * time.Second
	// MaxWait is how long Do waits for an answer.
	MaxWait = 30 * time.Second
	// driveGrace is how much longer than a tick a drive command may wait.
	driveGrace = 50 * time.Millisecond
	// Commands are numbered from firstID, clear of those in a simulation's script.
	firstID, ids = 1 << 24, 1 << 30
)

// Why a command may fail without the core having refused it.
var (
	ErrBusy     = errors.New("too many commands are waiting; try again")
	errEnded    = errors.New("roverd is ending")
	errLate     = errors.New("the control loop did not take the command in time, and will not carry it out")
	errReplaced = errors.New("a newer drive command has taken its place")
	errNoAnswer = errors.New("no answer came in time; the command may still take effect")
)

// A request is a command on its way to the core and back.
type request struct {
	command.Command
	reloaded *setup.Rover // for a reload
	expires  time.Time
	claimed  atomic.Bool // set by whoever comes first: the loop to run it, or its sender to withdraw it
	replied  bool        // used only by the loop
	refusal  error       // to be read once done is closed
	done     chan struct{}
}

func (r *request) finish(refusal error) {
	r.refusal = refusal
	close(r.done)
}

func (s *Station) do(ctx context.Context, cmd command.Command) (err error) {
	ctx, cancel := context.WithTimeout(ctx, MaxWait)
	defer cancel()
	r := &request{Command: cmd, done: make(chan struct{})}
	if cmd.Verb == command.Reload {
		if r.reloaded, err = s.load(ctx); err != nil {
			for line := range strings.Lines(err.Error()) {
				s.options.Log.Error("the reload is refused, and the old settings stay: " + strings.TrimSpace(line))
			}
			return err
		}
	}
	if r, err = s.submit(r); err != nil {
		return err
	}
	return s.await(ctx, r)
}

// submit queues a request and returns the one to wait for. Stops that arrive within one tick share a request.
func (s *Station) submit(r *request) (*request, error) {
	r.expires = time.Now().Add(maxQueueTime)
	switch r.Verb {
	case command.Stop:
		for !s.stop.CompareAndSwap(nil, r) {
			if waiting := s.stop.Load(); waiting != nil {
				return waiting, nil
			}
		}
	case command.Drive:
		r.expires = time.Now().Add(time.Duration(float64(time.Second)/s.rover.Config.Daemon.RateHz) + driveGrace)
		old := s.drive.Swap(r)
		if old != nil {
			old.finish(errReplaced)
		}
	default:
		select {
		case s.queue <- r:
		default:
			return nil, ErrBusy
		}
	}
	return r, nil
}

func (s *Station) await(ctx context.Context, r *request) error {
	withdraw := func() bool { return r.Verb != command.Stop && r.claimed.CompareAndSwap(false, true) }
	for queueTimeout := time.After(maxQueueTime); ; {
		select {
		case <-r.done:
			return r.refusal
		case <-s.ended:
			withdraw()
			return errEnded
		case <-queueTimeout:
			withdrawn := withdraw()
			if withdrawn {
				return errLate
			}
		case <-ctx.Done():
			withdrawn := withdraw()
			if withdrawn {
				return errLate
			}
			return errNoAnswer
		}
	}
}

// load reads the configuration in a goroutine of its own, since a disk can hang.
func (s *Station) load(ctx context.Context) (*setup.Rover, error) {
	select {
	case s.reloading <- struct{}{}:
	case <-ctx.Done():
		return nil, errors.New("another reload is under way")
	}
	var next *setup.Rover
	loaded := make(chan error, 1)
	s.options.Go(func() {
		defer func() { <-s.reloading }()
		var err error
		if next, err = s.options.Load(); err == nil {
			next, err = s.rover.Retuned(next)
		}
		loaded <- err
	})
	select {
	case err := <-loaded:
		return next, err
	case <-s.ended:
		return nil, errEnded
	case <-ctx.Done():
		return nil, errors.New("the configuration was not read in time")
	}
}

func (s *Station) feed(in *core.Inputs, r *request) {
	if r == nil {
		return
	}
	withdrawn := r.claimed.Swap(true)
	if withdrawn {
		return
	}
	if r.Verb != command.Stop && time.Now().After(r.expires) {
		r.finish(errLate)
		return
	}
	if r.reloaded != nil {
		if err := s.options.Retune(r.reloaded); err != nil {
			s.options.Log.Error("the reload has failed, and the old settings stay: " + err.Error())
			r.finish(err)
			return
		}
		s.options.Log.Info("the configuration is reloaded")
	}
	s.lastID = (s.lastID + 1) % ids
	r.ID = firstID + s.lastID
	in.Commands, s.fed = append(in.Commands, r.Command), append(s.fed, r)
}

func (s *Station) noteReplies(replies []command.Reply) {
	for _, reply := range replies {
		for _, r := range s.fed {
			if r.ID != reply.ID {
				continue
			}
			r.replied = true
			if reply.Refusal != "" {
				r.refusal = errors.New(reply.Refusal)
			}
		}
	}
}

// answer delivers the replies, and drops the requests whose senders must have stopped waiting.
func (s *Station) answer() {
	s.fed = slices.DeleteFunc(s.fed, func(r *request) bool {
		if r.replied {
			close(r.done)
		}
		return r.replied || time.Since(r.expires) > MaxWait
	})
}
