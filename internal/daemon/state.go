package daemon

import (
	"errors"
	"fmt"
	"log/slog"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/event"
	"roverd/internal/daemon/statefile"
	"roverd/internal/hw"
)

// Resume opens the state folder, and returns a core that continues from what it holds, with notes for the log.
// A state file that cannot be trusted is no error: it is set aside, and the core waits for an operator.
func Resume(r *setup.Rover, dir string) (*core.Core, *statefile.Store, []event.Event, error) {
	store, found, err := statefile.Open(dir)
	if err != nil {
		return nil, nil, nil, err
	}
	c, err := core.New(r.Core)
	if err != nil {
		return nil, nil, nil, err
	}
	notes, unfit := recall(c, found.Data)
	if unfit != nil && found.Damage == "" {
		why := fmt.Sprintf("it cannot be used: %v", unfit)
		store.SetAside(why)
		if store, found, err = statefile.Open(dir); err != nil {
			return nil, nil, nil, err
		}
		if found.Damage == "" { // the file could not be moved
			found = statefile.Found{Damage: dir + ": " + why}
		}
		// If the earlier copy is of no use either, keep what the first core could read.
		if second, err := core.New(r.Core); err == nil && found.Data != nil {
			if secondNotes, unfit := recall(second, found.Data); unfit == nil {
				c, notes = second, secondNotes
			}
		}
	}
	if found.Damage != "" {
		c.RequireOperator(found.Damage)
	}
	return c, store, notes, nil
}

func recall(c *core.Core, stored []byte) ([]event.Event, error) {
	if stored == nil {
		return nil, nil
	}
	return c.Recall(stored)
}

// A stateWriter is the port that writes the newest state to the disk, off the loop.
type stateWriter struct {
	log     *slog.Logger
	waiting chan []byte
	done    chan struct{}
}

func startStateWriter(env hw.Env, store *statefile.Store) *stateWriter {
	w := &stateWriter{log: env.Log, waiting: make(chan []byte, 1), done: make(chan struct{})}
	env.Go(func() {
		defer close(w.done)
		failing := false
		for state := range w.waiting {
			err := store.Save(state)
			if err != nil && !failing {
				w.log.Error("the state cannot be stored, so a restart would lose progress: " + err.Error())
			} else if err == nil && failing {
				w.log.Info("the state is stored again")
			}
			failing = err != nil
		}
	})
	return w
}

func (w *stateWriter) take(out *core.Outputs, c *core.Core) {
	if out.Remember {
		w.save(c)
	}
}

func (w *stateWriter) save(c *core.Core) {
	state, err := c.Memory()
	if err != nil {
		w.log.Error("the state cannot be stored: " + err.Error())
		return
	}
	replace(w.waiting, state)
}

// replace puts value in a channel with room for one, in place of any that is there. It is for the only sender.
func replace[T any](slot chan T, value T) {
	select {
	case <-slot:
	default:
	}
	slot <- value
}

func (w *stateWriter) close() error {
	close(w.waiting)
	select {
	case <-w.done:
		return nil
	case <-time.After(shutdownTime):
		return errors.New("the last state was not stored in time")
	}
}
