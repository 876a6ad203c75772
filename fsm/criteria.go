package fsm

import (
	"errors"
	"math"
	"time"
)

// criteria are met when any one key is.
type criteria struct {
	Timeout *time.Duration `toml:"timeout"`
	Eval    *float64       `toml:"eval"`
	Speed   *float64       `toml:"speed"`
	All     []criteria     `toml:"all"`
	Any     []criteria     `toml:"any"`
}

func (c *criteria) empty() bool {
	return c.Timeout == nil && c.Eval == nil && c.Speed == nil && c.All == nil && c.Any == nil
}

func (c *criteria) met(p Progress, elapsed time.Duration) bool {
	if c.Timeout != nil && elapsed >= *c.Timeout ||
		c.Eval != nil && math.Abs(p.Error) < *c.Eval ||
		c.Speed != nil && math.Abs(p.Rate) < *c.Speed {
		return true
	}
	for i := range c.Any {
		if c.Any[i].met(p, elapsed) {
			return true
		}
	}
	for i := range c.All {
		if !c.All[i].met(p, elapsed) {
			return false
		}
	}
	return len(c.All) > 0
}

// check refuses criteria that could never be met.
func (c *criteria) check() error {
	switch {
	case c.Timeout != nil && *c.Timeout < 0:
		return errorf("timeout", "must not be negative")
	case c.Eval != nil && *c.Eval <= 0:
		return errorf("eval", "must be above 0")
	case c.Speed != nil && *c.Speed <= 0:
		return errorf("speed", "must be above 0")
	}
	return errors.Join(inTable("all", checkList(c.All)), inTable("any", checkList(c.Any)))
}

func checkList(list []criteria) error {
	if list != nil && len(list) == 0 {
		return errors.New("the list is empty")
	}
	for i := range list {
		if list[i].empty() {
			return errors.New("the list holds an empty table")
		}
		if err := list[i].check(); err != nil {
			return err
		}
	}
	return nil
}
