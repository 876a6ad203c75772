package mission

import (
	"errors"
	"fmt"
	"slices"

	"roverd/fsm"
	"roverd/internal/check"
)

// options are the settings that every state takes.
type options struct {
	keepouts []Keepout
	settings struct {
		SpeedLimit  *float64 `toml:"speed_limit"`
		Add         []string `toml:"add_keepouts"`
		Remove      []string `toml:"remove_keepouts"`
		AddAfter    []string `toml:"add_keepouts_after"`
		RemoveAfter []string `toml:"remove_keepouts_after"`
	}
}

type speedLimit struct {
	State string // the path of the state that set it
	Speed float64
}

func optionType(keepouts []Keepout) fsm.OptionType[*Runner] {
	return fsm.OptionType[*Runner]{
		Keys: []string{"speed_limit", "add_keepouts", "remove_keepouts", "add_keepouts_after", "remove_keepouts_after"},
		New:  func() fsm.Option[*Runner] { return &options{keepouts: keepouts} },
	}
}

func (o *options) Configure(layer fsm.Settings) error { return layer.Decode(&o.settings) }

func (o *options) Validate() error {
	s := &o.settings
	var mistakes []error
	if s.SpeedLimit != nil {
		mistakes = append(mistakes, between("speed_limit", *s.SpeedLimit, 0.01, 10))
	}
	var known []string
	for _, k := range o.keepouts {
		known = append(known, k.Name)
	}
	zones := func(key string, names []string) {
		for _, name := range names {
			if !slices.Contains(known, name) {
				mistakes = append(mistakes, &fsm.Error{Setting: key, Err: fmt.Errorf("unknown keep-out zone %q%s", name, check.Suggest(name, known))})
			}
		}
	}
	zones("add_keepouts", s.Add)
	zones("remove_keepouts", s.Remove)
	zones("add_keepouts_after", s.AddAfter)
	zones("remove_keepouts_after", s.RemoveAfter)
	return errors.Join(mistakes...)
}

// between returns the engine's kind of error for a setting that is out of range.
func between(key string, v, lo, hi float64) error {
	var l check.List
	l.Between(key, v, lo, hi)
	for _, p := range check.Problems(l.Err()) {
		return &fsm.Error{Setting: p.Key, Err: errors.New(p.Cause)}
	}
	return nil
}

func (o *options) Start(r *Runner, at fsm.Place) {
	r.switchKeepouts(o.settings.Add, o.settings.Remove)
	if limit := o.settings.SpeedLimit; limit != nil {
		r.s.SpeedLimits = append(r.s.SpeedLimits, speedLimit{State: at.Path, Speed: *limit})
	}
}

func (o *options) Teardown(r *Runner, at fsm.Place) {
	r.s.SpeedLimits = slices.DeleteFunc(r.s.SpeedLimits, func(l speedLimit) bool { return l.State == at.Path })
	r.switchKeepouts(o.settings.AddAfter, o.settings.RemoveAfter)
}

// switchKeepouts leaves a zone that is named in both lists in force.
func (r *Runner) switchKeepouts(add, remove []string) {
	for i, k := range r.setup.Keepouts {
		inForce := slices.Contains(add, k.Name) || r.s.Keepouts[i] && !slices.Contains(remove, k.Name)
		if inForce != r.s.Keepouts[i] {
			r.s.Keepouts[i] = inForce
			r.Replan("the keep-out zones have changed")
		}
	}
}

// speedLimit returns the lowest cap of the active states, or 0 if none has one.
func (r *Runner) speedLimit() (lowest float64) {
	for _, l := range r.s.SpeedLimits {
		if lowest == 0 || l.Speed < lowest {
			lowest = l.Speed
		}
	}
	return lowest
}
