package fieldlog

import (
	"cmp"
	"fmt"
	"log/slog"
	"os"
	"reflect"
	"time"

	"roverd/internal/config/setup"
)

const (
	// Longer chunks compress better. A power cut may lose 2 s, so this leaves 0.5 s for the sync.
	chunkPeriod = 1500 * time.Millisecond
	maxWaiting  = 100 // notes that wait for a file
)

// A writer turns what a recorder has queued into files.
type writer struct {
	recorder *Recorder
	origin   Origin
	log      *slog.Logger
	create   func() (destination, error)
	discard  func() // removes the file last created, which has failed before it held anything

	file    *file // nil until the next start
	rover   *setup.Rover
	failure error // why there is no file
	lost    Gap   // yet to be written
	waiting []note
	batch   batch
	sample  sample
}

func newWriter(origin Origin, log *slog.Logger) *writer {
	origin.Start = origin.Start.Round(0)
	if origin.Start.Unix() < 0 {
		origin.Start = time.Unix(0, 0)
	}
	return &writer{recorder: newRecorder(), origin: origin, log: log, discard: func() {}, batch: batch{items: newItems()}}
}

// Create returns a recorder that writes one file and drops nothing: its Tick does the writing, now and then.
// Close reports any error.
func Create(path string, origin Origin) (*Recorder, error) {
	dst, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	opened := false
	w := newWriter(origin, slog.New(slog.DiscardHandler))
	w.create = func() (destination, error) {
		if opened {
			return nil, w.failure
		}
		opened = true
		return unsynced{dst}, nil
	}
	r, due := w.recorder, chunkPeriod
	r.afterTick = func() {
		if now := time.Duration(r.now.Load()); now >= due {
			due = now + chunkPeriod
			w.drain()
			w.sync()
		} else if r.queue.load() > 0.25 {
			w.drain()
		}
	}
	r.finish = func() error {
		if err := w.finish(); opened {
			return err
		}
		return dst.Close()
	}
	return r, nil
}

// unsynced spares a simulation the wait for the disk.
type unsynced struct{ *os.File }

func (unsynced) Sync() error { return nil }

func (w *writer) drain() {
	r := w.recorder
	w.batch = r.queue.swap(w.batch)
	for items, starts := w.batch.items, w.batch.starts; len(items) > 0; w.check() {
		kind := items[0]
		items = items[1:]
		switch kind {
		case itemStart:
			w.start(&starts[0])
			starts = starts[1:]
		case itemTick:
			items = r.samples.get(items, reflect.ValueOf(&w.sample).Elem())
			if w.file != nil {
				w.file.sample(&w.sample)
			} else {
				w.countLost(1)
			}
		case itemNote:
			var n note
			items = r.notes.get(items, reflect.ValueOf(&n).Elem())
			w.note(n)
		}
	}
}

func (w *writer) note(n note) {
	switch {
	case w.file != nil:
		w.file.note(&n)
	case len(w.waiting) < maxWaiting:
		w.waiting = append(w.waiting, n)
	default:
		w.lost.Lines++
	}
}

func (w *writer) countLost(ticks int64) {
	w.lost.Ticks += ticks
	w.recorder.dropped.Add(ticks)
}

func (w *writer) start(s *start) {
	w.lost.Ticks += s.lost.Ticks
	w.lost.Lines += s.lost.Lines
	if s.rotate && w.file != nil {
		w.closeFile()
	}
	isNew := w.file == nil
	if isNew && s.rover != nil {
		w.open()
	}
	if w.file == nil {
		return
	}
	f := w.file
	f.status()
	f.advance(s.at)
	if s.rover != nil && (isNew || s.rover != w.rover) {
		f.header(s.rover, isNew)
	}
	if w.lost.Ticks+w.lost.Lines > 0 {
		w.lost.Cause = cmp.Or(w.lost.Cause, "the queue was full")
		writeJSON(f, TopicGap, &w.lost)
		w.log.Warn(fmt.Sprintf("the field log lacks %d ticks and %d lines: %s", w.lost.Ticks, w.lost.Lines, w.lost.Cause))
		if w.lost.Ticks > 0 {
			s.reason = AfterGap
		}
	}
	if s.rover != nil {
		writeJSON(f, TopicSnapshot, &Snapshot{Next: s.next, Reason: s.reason, State: s.state})
		w.rover, f.digest.counting = s.rover, f.digest.counting && s.reason != Restarted
	}
	if isNew {
		for i := range w.waiting {
			f.note(&w.waiting[i])
		}
		f.sync()
		if f.err != nil {
			return
		}
		f.opening, w.waiting, w.failure = f.mcap.Size(), nil, nil
	}
	w.lost = Gap{}
}

func (w *writer) open() {
	if dst, err := w.create(); err != nil {
		w.fail(err)
	} else {
		w.file = newFile(dst, w.origin)
	}
}

func (w *writer) sync() {
	if w.file != nil {
		w.file.sync()
		w.check()
	}
}

// check closes a file that has failed.
func (w *writer) check() {
	if w.file != nil && w.file.err != nil {
		w.closeFile()
	}
}

func (w *writer) closeFile() {
	if err := w.file.close(); err != nil {
		w.countLost(w.file.unsynced)
		w.fail(err)
		if w.file.opening == 0 {
			w.discard()
		}
	}
	w.file = nil
}

func (w *writer) fail(err error) {
	if w.failure == nil {
		w.log.Error("nothing is recorded in the field log for now: " + err.Error())
	}
	w.failure, w.lost.Cause = err, err.Error()
}

func (w *writer) finish() error {
	w.drain()
	if w.file != nil {
		w.closeFile()
	}
	if w.failure != nil {
		return fmt.Errorf("the field log lacks its last %d ticks: %w", w.lost.Ticks, w.failure)
	}
	return nil
}
