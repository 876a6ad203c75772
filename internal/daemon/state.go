package daemon

import (
	"context"
	"errors"

	"roverd/internal/daemon/statefile"
	"roverd/internal/hw"
)

// A stateKeeper writes the newest state to the disk, off the loop.
type stateKeeper struct {
	waiting chan []byte
	done    chan struct{}
}

func startKeeper(env hw.Env, store *statefile.Store) *stateKeeper {
	k := &stateKeeper{waiting: make(chan []byte, 1), done: make(chan struct{})}
	env.Go(func() {
		defer close(k.done)
		failing := false
		for state := range k.waiting {
			err := store.Save(state)
			if err != nil && !failing {
				env.Log.Error("the state cannot be stored, so a restart would lose progress: " + err.Error())
			} else if err == nil && failing {
				env.Log.Info("the state is stored again")
			}
			failing = err != nil
		}
	})
	return k
}

// keep replaces any state that is still waiting.
func (k *stateKeeper) keep(state []byte) {
	select {
	case <-k.waiting:
	default:
	}
	k.waiting <- state
}

func (k *stateKeeper) stop(ctx context.Context) error {
	close(k.waiting)
	select {
	case <-k.done:
		return nil
	case <-ctx.Done():
		return errors.New("the last state was not stored in time")
	}
}
