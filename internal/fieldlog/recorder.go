package fieldlog

import (
	"context"
	"log/slog"
	"reflect"
	"slices"
	"sync/atomic"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/event"
	"roverd/nav"
)

const (
	statusPeriod   = 100 * time.Millisecond
	bandPeriod     = 250 * time.Millisecond
	odometryPeriod = 200 * time.Millisecond
)

// An Origin says who records.
type Origin struct {
	Version   string
	Start     time.Time // the wall clock when the loop's clock was zero; it is never read again
	Simulated bool
}

// A sample is what the loop hands over for one tick.
type sample struct {
	Tick      Tick
	Telemetry core.Telemetry
	// Due is set when a Status is to be written. Only then are the route and the band checked for changes.
	Due, NewBand, NewRoute bool
	Band, Route            []nav.Point
}

// A note is a line, or an event that belongs to no tick.
type note struct {
	At    time.Duration
	Line  *Line
	Event *event.Event
}

// A Recorder takes ticks from the loop, and only copies them; a writer does the rest.
// Before, Tick and Close belong to the loop's goroutine.
type Recorder struct {
	queue     queue
	samples   codec
	notes     codec
	now       atomic.Int64 // of the last tick
	wanted    atomic.Bool  // the writer waits for a snapshot, to begin a file with
	dropped   atomic.Int64
	afterTick func() // called after each tick
	finish    func() error

	rover       *setup.Rover
	core        *core.Core
	ticks, lost int64
	fresh       bool // a snapshot has just been taken
	sample      sample
	seen        phase
	statusDue   time.Duration
	bandDue     time.Duration
	band, route polyline
}

func newRecorder() *Recorder {
	r := &Recorder{samples: codecFor(reflect.TypeFor[sample]()), notes: codecFor(reflect.TypeFor[note]())}
	r.queue.filling.items = newItems()
	return r
}

// Before is called before each step of the core c, with the rover that it was built from. It takes a snapshot if one is
// needed: at the start, for a new file, after a gap, and when the core or the rover has been replaced.
func (r *Recorder) Before(now time.Duration, rover *setup.Rover, c *core.Core) {
	r.now.Store(int64(now))
	s := start{at: now, next: r.ticks, rover: rover, lost: Gap{Ticks: r.lost}}
	switch {
	case r.lost > 0:
		s.reason = AfterGap
	case r.core == nil:
		s.reason = Started
	case rover != r.rover:
		s.reason = Reloaded
	case c != r.core:
		s.reason = Restarted
	case r.wanted.Load():
		s.reason = Rotated
	default:
		return
	}
	// Waiting until the queue is half empty keeps a slow card from costing a snapshot on every other tick.
	if r.queue.load() > 0.5 {
		if s.reason != Rotated {
			r.core = nil
		}
		return
	}
	var err error
	if s.state, err = c.Save(); err != nil {
		s.state = []byte("null") // the ticks are still worth having, and a replay says what is wrong
	}
	s.rotate = r.wanted.Swap(false)
	r.queue.addStart(s)
	r.rover, r.core, r.lost, r.fresh = rover, c, 0, true
}

// Tick records the step that followed Before. If there is no room it drops the tick, and counts it.
func (r *Recorder) Tick(in *core.Inputs, out *core.Outputs) {
	r.ticks++
	if r.core == nil || r.queue.load() >= 1 {
		r.core = nil
		r.lost++
		r.dropped.Add(1)
		return
	}
	s := &r.sample
	*s = sample{Tick: Tick{Number: r.ticks - 1, Inputs: *in, Outputs: *out}, Telemetry: r.core.Telemetry()}
	r.addPeriodic(s)
	q := &r.queue
	q.mu.Lock()
	before := len(q.filling.items)
	q.filling.items = r.samples.put(append(q.filling.items, itemTick), reflect.ValueOf(s).Elem())
	q.filling.largest = max(q.filling.largest, len(q.filling.items)-before)
	q.mu.Unlock()
	r.afterTick()
}

// A phase is the part of the status whose every change is worth a Status.
type phase [7]string

func phaseOf(s *core.Status) phase {
	return phase{string(s.Mode), string(s.Activity), s.Fault, s.State, string(s.Motion), string(s.Guard), string(s.Mission)}
}

// addPeriodic adds what is recorded less often than every tick.
func (r *Recorder) addPeriodic(s *sample) {
	now, current := s.Tick.Inputs.Now, phaseOf(&s.Tick.Outputs.Status)
	s.Due = r.fresh || now >= r.statusDue || current != r.seen
	if !s.Due {
		return
	}
	r.seen, r.statusDue = current, now.Truncate(statusPeriod)+statusPeriod
	s.NewRoute = r.route.update(r.core.AppendRoute(r.route.spare[:0]), r.fresh)
	if s.NewRoute {
		s.Route = r.route.points
	}
	if r.fresh || now >= r.bandDue {
		r.bandDue = now.Truncate(bandPeriod) + bandPeriod
		s.NewBand = r.band.update(r.core.AppendBand(r.band.spare[:0]), r.fresh)
		if s.NewBand {
			s.Band = r.band.points
		}
	}
	r.fresh = false
}

// A polyline is a line that is recorded when it changes.
type polyline struct{ points, spare []nav.Point }

func (t *polyline) update(points []nav.Point, again bool) (worthRecording bool) {
	t.points, t.spare = points, t.points
	return !slices.Equal(t.points, t.spare) || again && len(points) > 0
}

// Events records events that are not among a tick's outputs.
func (r *Recorder) Events(events []event.Event) {
	for i := range events {
		r.note(note{At: events[i].At, Event: &events[i]})
	}
}

func (r *Recorder) note(n note) {
	q := &r.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	// Lines get only half of the queue, so that a flood of them costs no tick.
	if len(q.filling.items)-q.filling.largest >= queueBytes/2 {
		q.lostLines++
		return
	}
	q.filling.items = r.notes.put(append(q.filling.items, itemNote), reflect.ValueOf(&n).Elem())
}

// Dropped returns how many ticks have not been recorded, for lack of room in the queue or on the card.
func (r *Recorder) Dropped() int64 { return r.dropped.Load() }

// Close writes what is left, and finishes the file.
func (r *Recorder) Close() error {
	r.queue.addStart(start{at: time.Duration(r.now.Load()), lost: Gap{Ticks: r.lost}})
	return r.finish()
}

const maxLineBytes = 8 << 10

// Logger returns a logger that writes to log, and also records every line from the level info up. Any goroutine may use it.
func (r *Recorder) Logger(log *slog.Logger) *slog.Logger {
	return slog.New(slog.NewMultiHandler(log.Handler(), lineHandler{recorder: r}))
}

type lineHandler struct {
	recorder *Recorder
	attrs    string
}

func (lineHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }

func (h lineHandler) WithGroup(string) slog.Handler { return h }

func (h lineHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	for _, a := range attrs {
		h.attrs += " " + a.String()
	}
	return h
}

func (h lineHandler) Handle(_ context.Context, record slog.Record) error {
	text := record.Message + h.attrs
	for a := range record.Attrs {
		text += " " + a.String()
	}
	line := Line{Level: record.Level, Text: text[:min(len(text), maxLineBytes)]}
	h.recorder.note(note{At: time.Duration(h.recorder.now.Load()), Line: &line})
	return nil
}
