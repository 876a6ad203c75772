package setup

import (
	"fmt"

	"roverd/internal/core"
	"roverd/internal/core/event"
	"roverd/internal/daemon/statefile"
)

// Resume opens the state folder, and returns a core that continues from what it holds, with notes for the log.
// A state file that cannot be trusted is no error: it is set aside, and the core waits for an operator.
func (r *Rover) Resume(dir string) (*core.Core, *statefile.Store, []event.Event, error) {
	store, found, err := statefile.Open(dir)
	if err != nil {
		return nil, nil, nil, err
	}
	mind, err := core.New(r.Core)
	if err != nil {
		return nil, nil, nil, err
	}
	notes, unfit := recall(mind, found.Data)
	if unfit != nil && found.Damage == "" {
		why := fmt.Sprintf("it cannot be used: %v", unfit)
		store.SetAside(why)
		if store, found, err = statefile.Open(dir); err != nil {
			return nil, nil, nil, err
		}
		if found.Damage == "" { // the file could not be moved
			found = statefile.Found{Damage: dir + ": " + why}
		}
		// If the earlier copy is of no use either, the part that the core has learnt is the best there is.
		if second, err := core.New(r.Core); err == nil && found.Data != nil {
			if secondNotes, unfit := recall(second, found.Data); unfit == nil {
				mind, notes = second, secondNotes
			}
		}
	}
	if found.Damage != "" {
		mind.Doubt(found.Damage)
	}
	return mind, store, notes, nil
}

func recall(mind *core.Core, stored []byte) ([]event.Event, error) {
	if stored == nil {
		return nil, nil
	}
	return mind.Recall(stored)
}
