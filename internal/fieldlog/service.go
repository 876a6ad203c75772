package fieldlog

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"
)

// intervals are the periods of the writer's tasks.
type intervals struct{ drain, sync, retry, closing time.Duration }

// Start returns a recorder that never waits, and keeps its files in a folder. It repairs those
// that were left unfinished. Disk errors are logged, and writing is retried.
func Start(folder Folder, origin Origin, log *slog.Logger) *Recorder {
	return serve(&store{Folder: folder, open: openLocked, free: freeBytes}, origin, log,
		intervals{drain: chunkPeriod / 6, sync: chunkPeriod, retry: 10 * time.Second, closing: 2 * time.Second})
}

func serve(s *store, origin Origin, log *slog.Logger, p intervals) *Recorder {
	w := newWriter(origin, log)
	r := w.recorder
	w.create = func() (destination, error) { return s.create(w.origin.Start.Add(time.Duration(r.now.Load()))) }
	w.discard = func() { logFile{path: s.newest}.remove() }
	ctx, stop := context.WithCancel(context.Background())
	wake, done := make(chan struct{}, 1), make(chan error, 1)
	r.afterTick = func() {
		if r.queue.load() > 0.25 {
			select {
			case wake <- struct{}{}:
			default:
			}
		}
	}
	r.finish = func() error {
		stop()
		select {
		case err := <-done:
			return err
		case <-time.After(p.closing):
			return errors.New("the field log was not finished in time; the next start repairs it")
		}
	}
	go func() {
		defer logPanic(log)
		earlier := s.list()
		go func() {
			defer logPanic(log)
			s.repair(ctx, earlier, log)
		}()
		w.run(ctx, s, p, wake)
		done <- w.finish()
	}()
	return r
}

// logPanic keeps a panic in the recorder from ending the daemon.
func logPanic(log *slog.Logger) {
	if cause := recover(); cause != nil {
		log.Error(fmt.Sprint("the field log has stopped after an internal error: ", cause))
	}
}

func (w *writer) run(ctx context.Context, s *store, p intervals, wake <-chan struct{}) {
	drain, sync := time.NewTicker(p.drain), time.NewTicker(p.sync)
	defer drain.Stop()
	defer sync.Stop()
	tried := time.Now()
	for {
		select {
		case <-ctx.Done():
			return
		case <-wake:
			w.drain()
		case <-drain.C:
			w.drain()
		case <-sync.C:
			w.drain()
			w.sync()
			if w.file != nil {
				w.checkSpace(s)
			} else if w.failure != nil && time.Since(tried) >= p.retry {
				tried = time.Now()
				w.recorder.wanted.Store(true)
			}
		}
	}
}

// checkSpace asks for a new file when this one is large enough, and finishes it when the card is too full.
func (w *writer) checkSpace(s *store) {
	f := w.file
	if err := s.keepFree(); err != nil {
		w.closeFile()
		w.fail(err)
	} else if size := f.mcap.Size(); !f.ending && size >= max(s.fileLimit(), 2*f.opening) {
		f.ending = true
		w.recorder.wanted.Store(true)
	}
}
