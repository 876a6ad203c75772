package mission

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"roverd/fsm"
	"roverd/internal/check"
	"roverd/internal/core/charging"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
)

// failed is the output of a Dock or an Undock that does not succeed.
const failed = "Failed"

// HandlesDockFailure reports whether a Dock or Undock is active, and the mission has a transition for its failure.
func (r *Runner) HandlesDockFailure() bool { return r.s.Machine != nil && r.s.Machine.Handles(failed) }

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
		return checkRange("distance", *s.Distance, 0.05, 5)
	}
	return nil
}

func (d *dockState) Start(r *Runner) {
	request := charging.DockRequest{Dock: !d.undock, Undock: d.undock, Charger: d.settings.Charger}
	if d.settings.Distance != nil {
		request.Distance = *d.settings.Distance
	}
	r.env.Charging.SetMissionRequest(request)
}

func (*dockState) Teardown(r *Runner) { r.env.Charging.SetMissionRequest(charging.DockRequest{}) }

func (*dockState) Run(r *Runner) fsm.Result {
	switch request := r.env.Charging.MissionRequest(); {
	case request.Outcome == msg.Failed:
		return fsm.Done(failed, request.Cause)
	case request.Outcome == msg.Done && request.Dock:
		return fsm.Done(fsm.OK, "docked and charged")
	case request.Outcome == msg.Done:
		return fsm.Done(fsm.OK, "off the dock")
	}
	return fsm.Result{}
}

// reportState tells the fleet manager.
type reportState struct {
	fsm.Base[*Runner]
	settings struct {
		Message string `toml:"message"`
	}
	Sent bool
}

func (s *reportState) Configure(layer fsm.Settings) error { return layer.Decode(&s.settings) }

func (*reportState) Start(r *Runner) { r.motion.Activity = msg.Comms }

func (s *reportState) Run(r *Runner) fsm.Result {
	if !s.Sent { // idle_keep_state runs it again
		s.Sent, r.motion.Activity = true, msg.Comms
		message := cmp.Or(s.settings.Message, "no message")
		r.reports = append(r.reports, message)
		r.env.Log.Addf(slog.LevelInfo, event.Report, message, "report: %s", message)
	}
	return fsm.Done(fsm.OK, "reported")
}

// Reports returns what the mission has told the fleet manager on this tick.
func (r *Runner) Reports() []string { return r.reports }
