package fieldlog

import (
	"log/slog"
	"os"
	"time"
)

// A Card stands between a recorder and its files.
type Card struct {
	Write func(size int) error // called before each write
	Free  func() int64
}

type cardFile struct {
	*os.File
	card Card
}

func (f cardFile) Write(p []byte) (int, error) {
	if f.card.Write != nil {
		if err := f.card.Write(len(p)); err != nil {
			n, _ := f.File.Write(p[:len(p)/2])
			return n, err
		}
	}
	return f.File.Write(p)
}

func (cardFile) Sync() error { return nil }

// StartOn is Start on a card of the test's, with a writer that keeps up with a simulation.
func StartOn(card Card, folder Folder, origin Origin, log *slog.Logger) *Recorder {
	s := &store{Folder: folder, free: freeBytes, open: func(path string) (destination, error) {
		dst, err := openLocked(path)
		file, _ := dst.(*os.File)
		return cardFile{file, card}, err
	}}
	if card.Free != nil {
		s.free = func(string) (int64, error) { return card.Free(), nil }
	}
	return serve(s, origin, log, intervals{drain: time.Millisecond, sync: 5 * time.Millisecond, closing: time.Minute})
}

// Idle returns a recorder whose queue is emptied, and not written.
func Idle() *Recorder {
	r, spare := newRecorder(), batch{items: newItems()}
	r.afterTick = func() { spare = r.queue.swap(spare) }
	return r
}

// CatchUp waits until the writer has taken all that is queued.
func (r *Recorder) CatchUp() {
	for queued := true; queued; time.Sleep(time.Millisecond) {
		r.queue.mu.Lock()
		queued = len(r.queue.filling.items) > 0
		r.queue.mu.Unlock()
	}
}
