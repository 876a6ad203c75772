package mission

import (
	"cmp"
	"log/slog"

	"roverd/fsm"
	"roverd/internal/core/event"
)

// reportState tells the ground.
type reportState struct {
	fsm.Base[*Runner]
	settings struct {
		Message string `toml:"message"`
	}
	Sent bool
}

func (s *reportState) Configure(layer fsm.Settings) error { return layer.Decode(&s.settings) }

func (*reportState) Start(r *Runner) { r.order.Activity = Comms }

func (s *reportState) Run(r *Runner) fsm.Result {
	if !s.Sent { // idle_keep_state runs it again
		s.Sent, r.order.Activity = true, Comms
		message := cmp.Or(s.settings.Message, "no message")
		r.reports = append(r.reports, message)
		r.log.Addf(slog.LevelInfo, event.Report, message, "report: %s", message)
	}
	return fsm.Done(fsm.OK, "reported")
}

// Reports returns what the mission has told the ground on this tick.
func (r *Runner) Reports() []string { return r.reports }
