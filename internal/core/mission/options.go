package mission

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"roverd/fsm"
	"roverd/internal/check"
	"roverd/internal/site"
)

// options are the settings that every state takes.
type options struct {
	keepouts []site.Keepout
	settings struct {
		SpeedLimit  *float64 `toml:"speed_limit"`
		Add         []string `toml:"add_keepouts"`
		Remove      []string `toml:"remove_keepouts"`
		AddAfter    []string `toml:"add_keepouts_after"`
		RemoveAfter []string `toml:"remove_keepouts_after"`
	}
}

// activeOptions is what the runner needs to know of the options of a state that is running.
type activeOptions struct {
	State                 string // its path
	SpeedLimit            *float64
	AddAfter, RemoveAfter []string
}

func optionType(keepouts []site.Keepout) fsm.OptionType[*Runner] {
	return fsm.OptionType[*Runner]{
		Keys: []string{"speed_limit", "add_keepouts", "remove_keepouts", "add_keepouts_after", "remove_keepouts_after"},
		New:  func() fsm.Option[*Runner] { return &options{keepouts: keepouts} },
	}
}

func (o *options) Configure(layer fsm.Settings) error { return layer.Decode(&o.settings) }

func (o *options) Validate() error {
	s := &o.settings
	var errs []error
	if s.SpeedLimit != nil {
		errs = append(errs, checkRange("speed_limit", *s.SpeedLimit, 0.01, 10))
	}
	var known []string
	for _, k := range o.keepouts {
		known = append(known, k.Name)
	}
	zones := func(key string, names []string) {
		for _, name := range names {
			if !slices.Contains(known, name) {
				errs = append(errs, &fsm.Error{Setting: key, Err: fmt.Errorf("unknown keep-out zone %q%s", name, check.Suggest(name, known))})
			}
		}
	}
	zones("add_keepouts", s.Add)
	zones("remove_keepouts", s.Remove)
	zones("add_keepouts_after", s.AddAfter)
	zones("remove_keepouts_after", s.RemoveAfter)
	return errors.Join(errs...)
}

// checkRange returns an *fsm.Error if a setting is out of range.
func checkRange(key string, v, lo, hi float64) error {
	var l check.List
	l.Between(key, v, lo, hi)
	for _, p := range check.Problems(l.Err()) {
		return &fsm.Error{Setting: p.Key, Err: errors.New(p.Cause)}
	}
	return nil
}

func (o *options) Start(r *Runner, at fsm.Place) {
	s := &o.settings
	r.switchKeepouts(s.Add, s.Remove)
	r.s.Options = append(r.s.Options, activeOptions{at.Path, s.SpeedLimit, s.AddAfter, s.RemoveAfter})
}

func (o *options) Teardown(r *Runner, at fsm.Place) {
	r.s.Options = slices.DeleteFunc(r.s.Options, func(a activeOptions) bool { return a.State == at.Path })
	r.switchKeepouts(o.settings.AddAfter, o.settings.RemoveAfter)
}

func (r *Runner) switchKeepouts(add, remove []string) {
	if len(add)+len(remove) == 0 {
		return
	}
	before := r.env.Site.AppendInForce(nil, r.env.Keepouts)
	r.env.Site.Switch(r.env.Keepouts, add, remove)
	if !slices.Equal(before, r.env.Site.AppendInForce(nil, r.env.Keepouts)) {
		r.env.Navigator.Replan("the keep-out zones have changed")
	}
}

// KeepoutsAfterEnd names the zones that would be in force if the mission ended now.
func (r *Runner) KeepoutsAfterEnd() []string {
	switches := maps.Clone(r.env.Keepouts)
	for _, o := range slices.Backward(r.s.Options) {
		r.env.Site.Switch(switches, o.AddAfter, o.RemoveAfter)
	}
	return r.env.Site.AppendInForce(nil, switches)
}

// SpeedLimit returns the lowest cap of the active states, or 0 if none has one.
func (r *Runner) SpeedLimit() (lowest float64) {
	for _, o := range r.s.Options {
		if o.SpeedLimit != nil && (lowest == 0 || *o.SpeedLimit < lowest) {
			lowest = *o.SpeedLimit
		}
	}
	return lowest
}
