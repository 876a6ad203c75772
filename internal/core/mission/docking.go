package mission

import (
	"errors"
	"fmt"
	"slices"

	"roverd/fsm"
	"roverd/internal/check"
)

// failed is the output of a Dock or an Undock that does not succeed.
const failed = "Failed"

// A Wish is what a Dock or Undock state asks of the supervisor, which docks the same way whoever wants it.
type Wish struct {
	Dock, Undock bool
	Charger      int     // the index of the one meant; -1: any
	Distance     float64 // to back out, or at least to approach; 0: the charger's own
	Outcome      Outcome
	Cause        string
}

// Wish returns what the mission is waiting for; neither Dock nor Undock is set if there is nothing.
func (r *Runner) Wish() Wish {
	if r.s.Wish.Outcome != Going {
		return Wish{}
	}
	return r.s.Wish
}

// Grant ends the wish with success.
func (r *Runner) Grant() { r.s.Wish.Outcome = Done }

// MayRefuse reports whether there is a wish, and the mission has a transition for its failure.
func (r *Runner) MayRefuse() bool { return r.Wish() != Wish{} && r.s.Machine.Handles(failed) }

// Refuse ends the wish with failure.
func (r *Runner) Refuse(cause string) { r.s.Wish.Outcome, r.s.Wish.Cause = Failed, cause }

// dockState is both Dock and Undock.
type dockState struct {
	fsm.Base[*Runner]
	undock   bool
	chargers []string
	settings struct {
		Charger  string   `toml:"charger"`
		Distance *float64 `toml:"distance"`
	}
}

func dockType(name string, undock bool, chargers []string) fsm.Type[*Runner] {
	return fsm.Type[*Runner]{
		Name: name, Outputs: []string{fsm.OK, failed}, Failures: []string{failed}, Claims: []string{wheels},
		New: func() fsm.State[*Runner] { return &dockState{undock: undock, chargers: chargers} },
	}
}

func (d *dockState) Configure(layer fsm.Settings) error { return layer.Decode(&d.settings) }

func (d *dockState) Validate() error {
	switch s := &d.settings; {
	case len(d.chargers) == 0:
		return errors.New("there is no [[battery.charger]], or no battery.sensor to tell that it charges")
	case s.Charger != "" && !slices.Contains(d.chargers, s.Charger):
		return &fsm.Error{Setting: "charger", Err: fmt.Errorf("unknown charger %q%s", s.Charger, check.Suggest(s.Charger, d.chargers))}
	case s.Distance != nil:
		return between("distance", *s.Distance, 0.05, 5)
	}
	return nil
}

func (d *dockState) Start(r *Runner) {
	r.s.Wish = Wish{Dock: !d.undock, Undock: d.undock, Charger: slices.Index(d.chargers, d.settings.Charger)}
	if d.settings.Distance != nil {
		r.s.Wish.Distance = *d.settings.Distance
	}
}

func (*dockState) Teardown(r *Runner) { r.s.Wish = Wish{} }

func (*dockState) Run(r *Runner) fsm.Result {
	switch w := &r.s.Wish; {
	case w.Outcome == Failed:
		return fsm.Done(failed, w.Cause)
	case w.Outcome == Done && w.Dock:
		return fsm.Done(fsm.OK, "docked and charged")
	case w.Outcome == Done:
		return fsm.Done(fsm.OK, "off the dock")
	}
	return fsm.Result{}
}
