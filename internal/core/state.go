package core

import (
	"encoding/json"
	"fmt"
	"time"

	"roverd/battery"
	"roverd/internal/core/energy"
	"roverd/internal/core/estimate"
	"roverd/internal/core/mission"
	"roverd/internal/core/supervisor"
)

// stateVersion is the version of what Save writes.
const stateVersion = 1

// state is all that a core carries from one tick to the next.
type state struct {
	Version int
	Started bool
	Since   time.Duration // the first tick
	Path    string        // of the active states

	Operator operator
	Work     work
	Berth    berth
	Plug     plug
	Outbox   outbox
	Saved    saved
	Guard    guardReport
	Auditor  supervisor.Auditor
	Breach   string
	WaitTold bool

	SensesCurrent bool // the battery's sensor does

	Senses     *estimate.Senses
	Gauge      *battery.Gauge
	Energy     *energy.Manager
	Mission    *mission.Runner
	Supervisor *supervisor.Supervisor
}

// Save returns the core's whole state as plain data.
func (c *Core) Save() ([]byte, error) { return json.Marshal(&c.s) }

// Restore returns a core that continues, bit for bit, from where one with the same setup was saved.
func Restore(setup Setup, saved []byte) (*Core, error) {
	c, err := New(setup)
	if err != nil {
		return nil, err
	}
	c.s.Version = 0
	err = json.Unmarshal(saved, &c.s)
	if c.s.Version != stateVersion {
		return nil, fmt.Errorf("the saved state is not of version %d", stateVersion)
	}
	if err != nil {
		return nil, fmt.Errorf("the saved state is damaged: %w", err)
	}
	return c, nil
}
