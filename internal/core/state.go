package core

import (
	"encoding/json"
	"fmt"
)

// stateVersion is the version of what Save writes.
const stateVersion = 2

// state is all that a core carries from one tick to the next.
type state struct {
	Version int
	Started bool
	Path    string // of the active states
	parts

	Operator    operator
	Relocaliser relocaliser
	Driver      driver
	Guard       guardStage
	Stored      lastStored
	WaitTold    bool
}

// Save returns the core's whole state as plain data.
func (c *Core) Save() ([]byte, error) { return json.Marshal(&c.state) }

// Restore returns a core that continues, bit for bit, from where one with the same setup was saved.
func Restore(setup Setup, saved []byte) (*Core, error) {
	c, err := New(setup)
	if err != nil {
		return nil, err
	}
	c.Version = 0
	err = json.Unmarshal(saved, &c.state)
	if c.Version != stateVersion {
		return nil, fmt.Errorf("the saved state is not of version %d", stateVersion)
	}
	if err != nil {
		return nil, fmt.Errorf("the saved state is damaged: %w", err)
	}
	if c.Edit != nil {
		c.site = c.site.With(c.Edit)
	}
	c.estimate = c.Estimator.Estimate()
	return c, nil
}
